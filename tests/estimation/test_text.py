import numpy as np
import pytest

from estimation.text import Bags, fit_text_classifier


def bags(texts):
    words = sorted({word for text in texts for word in text.split()})
    pairs = np.array([(i, words.index(word)) for i, text in enumerate(texts) for word in set(text.split())])
    return Bags.of(words, pairs[:, 0], pairs[:, 1], len(texts))


@pytest.mark.parametrize(
    ("parts", "unseen"),
    [
        (["bearing", "gasket", "impeller"], ["bearings", "gaskt", "impellor"]),
        (["更换轴承", "密封泄漏"], ["轴承损坏", "检查密封"]),
    ],
)
def test_it_knows_a_word_by_its_pieces(parts, unseen):
    texts = [f"{part} {other}" for other in ("left", "right", "worn", "new", "old", "bad", "top") for part in parts]
    classifier = fit_text_classifier(bags(texts), np.arange(len(texts)) % len(parts))
    classes, chance = classifier.predict(bags([*unseen, "zzz"]))
    assert (classes[:-1].tolist(), classifier.accuracy, chance[-1]) == (list(range(len(parts))), 1, 0)


def test_its_accuracy_and_confidence_are_honest_about_noisy_labels():
    rng = np.random.default_rng(0)
    true = rng.integers(3, size=1400)
    noisy = np.where(rng.random(1400) < 0.3, rng.integers(3, size=1400), true)  # so four in five are right
    texts = [f"{('pump', 'valve', 'motor')[part]} {rng.choice(['left', 'right', 'worn'])}" for part in true]
    classifier = fit_text_classifier(bags(texts[:400]), noisy[:400])
    classes, chance = classifier.predict(bags(texts[400:]))
    assert [classifier.accuracy, chance.mean(), np.mean(classes == noisy[400:])] == pytest.approx([0.8] * 3, abs=0.05)


@pytest.mark.filterwarnings("error")
def test_fitting_gives_no_warning():
    rng = np.random.default_rng(0)
    classes = rng.integers(2, size=40)
    fit_text_classifier(bags([("leak", "noise")[each] for each in classes]), classes)
