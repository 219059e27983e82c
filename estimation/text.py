"""Classify short texts from a few hundred labelled ones, by linear support vector machines on pieces of words.

A text's features are the sum of its words'. So each word is scored once, and millions of texts cost one sparse product.
"""

import warnings
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse, special
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_extraction.text import CountVectorizer
from sklearn.linear_model import LogisticRegression
from sklearn.svm import LinearSVC

from estimation.arrays import Floats, Ints

_FOLDS = 5
_CASE_WEIGHT = 10.0  # against the logistic curve's penalty, whose own argument differs between scikit-learn releases
_UNSPACED = "\u2e80"  # scripts from here on put no spaces between words, and one or two letters make a word
_TEXTS_AT_ONCE = 100_000


@dataclass(frozen=True)
class Bags:
    """Which of `words` each text has, as (texts, words)."""

    words: Sequence[str]
    has: sparse.csr_array

    @classmethod
    def of(cls, words: Sequence[str], text: Ints, word: Ints, texts: int) -> "Bags":
        """From a row for each distinct word of each text. Longer texts weigh their words a little less."""
        weight = (np.bincount(text, minlength=texts).clip(1) ** -0.25).astype(np.float32)[text]
        return cls(words, sparse.csr_array((weight, (text, word)), shape=(texts, len(words))))


class Prediction(NamedTuple):
    classes: Ints
    confidence: Floats  # the probability that each is right


@dataclass(frozen=True)
class TextClassifier:
    """`accuracy` is by cross-validation, which also gives `odds`: the log odds of being right, from the best score."""

    pieces: CountVectorizer
    weights: Floats
    intercepts: Floats
    accuracy: float
    odds: tuple[float, float]

    def predict(self, bags: Bags) -> Prediction:
        """Classify each text. One with no known piece of a word gets a confidence of 0."""
        features = _features(self.pieces, bags.words)
        by_word = (features @ self.weights).astype(np.float32)
        known = bags.has @ features.sum(axis=1) > 0
        best = np.zeros(len(known), dtype=np.int64)
        score = np.zeros(len(known))
        for start in range(0, len(known), _TEXTS_AT_ONCE):
            rows = slice(start, min(start + _TEXTS_AT_ONCE, len(known)))
            scores = bags.has[rows] @ by_word + self.intercepts
            best[rows] = scores.argmax(axis=1)
            score[rows] = scores.max(axis=1)
        intercept, slope = self.odds
        return Prediction(best, known * special.expit(intercept + slope * score))


def fit_text_classifier(bags: Bags, classes: Ints) -> TextClassifier:
    """`classes` count from 0, and there are at least two. The same rows in the same order give the same result."""
    pieces = CountVectorizer(analyzer=_pieces).fit(bags.words)
    features = sparse.csr_matrix(bags.has @ _features(pieces, bags.words))
    features.indices, features.indptr = features.indices.astype(np.int32), features.indptr.astype(np.int32)
    fold = np.argsort(np.argsort(classes, kind="stable")) % _FOLDS
    scores = np.zeros((len(classes), classes.max() + 1))
    for held in (fold == number for number in range(_FOLDS)):
        weights, intercepts = _linear(features[~held], classes[~held], scores.shape[1])
        scores[held] = features[held] @ weights + intercepts
    right = scores.argmax(axis=1) == classes

    # Platt scaling. Two made-up cases keep the curve finite and rising where every label is right, or none.
    best_scores = np.append(scores.max(axis=1), [-1, 1])[:, None]
    outcomes = np.append(right, [False, True])
    curve = LogisticRegression(solver="newton-cholesky")  # the default solver warns under some releases of SciPy
    curve.fit(best_scores, outcomes, sample_weight=np.full(len(outcomes), _CASE_WEIGHT))
    odds = float(curve.intercept_[0]), float(curve.coef_[0, 0])
    return TextClassifier(pieces, *_linear(features, classes, scores.shape[1]), float(right.mean()), odds)


def _linear(features: sparse.csr_matrix, classes: Ints, count: int) -> tuple[Floats, Floats]:
    """The mean of two machines: one goes by a few telling pieces, and the other by all."""
    weights = np.zeros((features.shape[1], count))
    intercepts = np.full(count, -2.0)
    seen = np.unique(classes)
    intercepts[seen] = 0
    if len(seen) < 2:
        return weights, intercepts
    for penalty, strength in (("l1", 2.0), ("l2", 1.0)):
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", ConvergenceWarning)
            warnings.filterwarnings("ignore", "The number of unique classes")
            machine = LinearSVC(penalty, dual="auto", C=strength, tol=1e-3, random_state=0).fit(features, classes)
        sides = np.array([-1.0, 1.0]) if len(seen) == 2 else 1.0
        weights[:, seen] += machine.coef_.T * sides / 2
        intercepts[seen] += machine.intercept_ * sides / 2
    return weights, intercepts


def _pieces(word: str) -> Iterator[str]:
    padded, sizes = (word, (1, 2, 3)) if word[0] >= _UNSPACED else (f" {word} ", (3, 4, 5))
    return (padded[start : start + size] for size in sizes for start in range(len(padded) - size + 1))


def _features(pieces: CountVectorizer, words: Sequence[str]) -> sparse.csr_array:
    lengths = np.sqrt(np.maximum([3 * len(word) - 3 for word in words], 1))
    return sparse.csr_array(sparse.diags_array(1 / lengths) @ pieces.transform(words))
