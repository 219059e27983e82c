"""Text that is not UTF-8 is read without being told how."""

import pytest

from wearplan.errors import AmbiguousFile
from wearplan.sources.encodings import as_utf8
from wearplan.sources.sheet import Request

pytestmark = pytest.mark.in_memory

TEXTS = {
    "Насос течет|Замена подшипника|Аварийный ремонт": "cp1251 koi8-r cp866",
    "Výměna ložiska|Čerpadlo teče|Porucha převodovky|těsnění": "cp1250 iso8859-2 cp852",
    "Wymiana łożyska|Pęknięty wąż|Przegląd|Awaria sprężarki": "cp1250 iso8859-2",
    "Szivattyú tömítés csere|Fűtő hiba|Erőátvitel": "cp1250",
    "Zamjena ležaja|Oštećen uređaj|Čišćenje kućišta": "cp1250",
    "ポンプ漏れ|軸受交換|定期点検": "cp932 euc-jp",
    "水泵漏水|更换轴承|定期检查": "gbk",
    "水泵漏水|更換軸承|定期檢查": "cp950",
    "펌프 누수|베어링 교체|정기점검": "cp949",
    "پمپ خراب|نشت روغن": "cp1256",
    "Διαρροή αντλίας|Αλλαγή ρουλεμάν": "cp1253",
    "Pompa arızası|Rulman değişimi|Bakım|Sızıntı": "cp1254",
}
WESTERN = (
    "Ölpumpe defekt|Größe|Störung Lüfter",
    "Fuite côté A|Pièce usée|à changer",
    "Manutenção|Inspeção|Válvula",
    "Lækage på pumpe",
    "Unità|è rotto|più|così",
    "25°C|£100|don’t|5 µm|½ inch|m³",
    "Þétting lekur|Viðgerð|Dæla biluð",
    "Søren Müller|Hélène Peña|João Ångström",
    "¿Fuga?|Nº 3|Señal",
    "é",
)


def read(tmp_path, data):
    (tmp_path / "t").write_bytes(data)
    path, found = as_utf8(Request("t", tmp_path / "t", (), tmp_path))
    return path.read_bytes().decode(), found


def table(words):
    return "asset,text\n" + "".join(f"P{n},{text}\n" for n, text in enumerate(words.split("|") * 3))


@pytest.mark.parametrize(("words", "encoding"), [(words, each) for words in TEXTS for each in TEXTS[words].split()])
def test_a_code_page_is_found(tmp_path, words, encoding):
    assert read(tmp_path, table(words).encode(encoding))[0] == table(words)


@pytest.mark.parametrize("words", WESTERN)
def test_western_text_stays_western(tmp_path, words):
    assert read(tmp_path, table(words).encode("cp1252")) == (table(words), "cp1252")


def test_a_stray_byte_does_not_garble_the_rest(tmp_path):
    assert read(tmp_path, table("Насос течет").encode() + b"P9,25\xb0C\n")[0] == table("Насос течет") + "P9,25°C\n"


def test_two_plausible_readings_are_asked_about(tmp_path, monkeypatch):
    ranked = [{"encoding": "cp1251", "confidence": 0.2}, {"encoding": "koi8-r", "confidence": 0.19}]
    monkeypatch.setattr("chardet.detect_all", lambda *_, **__: ranked)
    with pytest.raises(AmbiguousFile, match=r'could be "насос" \(cp1251\) or "МЮЯНЯ" \(koi8-r\). Set encoding'):
        read(tmp_path, table("насос").encode("cp1251"))


def test_the_run_says_what_it_found(site):
    orders = "asset_id,date,work_type,component\nP1,2024-05-01,failure,Подшипник насоса\n"
    assert site.export("work_orders.csv", orders.encode("cp1251")).run().component.item() == "Подшипник насоса"
    assert site.table("data_issues").value.tolist() == ["cp1251"]
