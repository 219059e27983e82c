"""Every public name of both libraries has a complete docstring, whose example runs."""

import doctest
import inspect
import re

import pytest

import estimation
import optimization

# Keyed by each object's own name, so that an alias is not checked twice.
PUBLIC = {
    getattr(package, name).__name__: getattr(package, name)
    for package in (estimation, optimization)
    for name in package.__all__
}
VERBS = {"Assign", "Choose", "Describe", "Find", "Fit", "Group", "Hold", "Price", "Report", "Schedule", "Test", "Trace"}


def sections(docstring: str) -> dict[str, str]:
    """The text under each underlined heading. What comes before the first is under "Summary"."""
    summary, *rest = re.split(r"^(\w+)\n-{3,}\n", docstring, flags=re.MULTILINE)
    return {"Summary": summary} | dict(zip(rest[::2], rest[1::2], strict=True))


def described_names(section: str) -> set[str]:
    """The names of the entries that have both a type and a description."""
    entries = re.findall(r"^(\w[\w, ]*) : \S.*\n    \S", section, flags=re.MULTILINE)
    return {name for entry in entries for name in entry.split(", ")}


def omissions(thing: type) -> list[str]:
    found = sections(inspect.cleandoc(thing.__doc__ or ""))
    is_error = inspect.isclass(thing) and issubclass(thing, Exception)
    arguments = inspect.signature(thing.__init__ if is_error else thing).parameters
    expected = {name for name in arguments if name not in ("self", "args", "kwargs") and not name.startswith("_")}
    described = described_names(found.get("Parameters", "") + found.get("Attributes", ""))
    examples = doctest.DocTestParser().get_examples(found.get("Examples", ""))

    has = {
        "a verb first": found["Summary"].partition(" ")[0] in VERBS,
        "a formula": is_error or re.search(r"^    \S.*[=~]", found["Summary"], flags=re.MULTILINE),
        "what it returns": inspect.isclass(thing) or "Returns" in found,
        "a reference": is_error or re.search(r"\((19|20)\d\d\)\. \S", found.get("References", "")),
        "an example": any(example.want for example in examples),
    }
    return (
        [what for what, present in has.items() if not present]
        + [f"the argument {name}" for name in sorted(expected - described)]
        + [f"no such argument as {name}" for name in sorted(described - expected)]
    )


@pytest.mark.parametrize("name", PUBLIC)
def test_the_docstring_is_complete_and_its_example_runs(name: str) -> None:
    assert omissions(PUBLIC[name]) == []

    example = doctest.DocTestParser().get_doctest(PUBLIC[name].__doc__, {}, name, None, 0)
    report: list[str] = []
    outcome = doctest.DocTestRunner(verbose=False).run(example, out=report.append)
    assert outcome.failed == 0, "".join(report)


def test_a_bare_docstring_is_caught() -> None:
    def fit_toy(time: list[float]) -> None:
        """One row per asset."""

    wanted = ["a verb first", "a formula", "what it returns", "a reference", "an example", "the argument time"]
    assert omissions(fit_toy) == wanted
