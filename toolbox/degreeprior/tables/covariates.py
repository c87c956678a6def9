"""Known causes, such as batch or age, and their removal by regression."""

import numpy as np
import pandas as pd
from scipy import linalg

from degreeprior.base.errors import InputError
from degreeprior.base.notes import Note, warning
from degreeprior.base.types import Floats
from degreeprior.base.words import listed
from degreeprior.tables.columns import left_over, marginal_scores, unit_columns

#: A numeric covariate may have a curved effect if each term still has this many samples.
_SAMPLES_PER_TERM = 10
#: Numbers with this many rows to a value may be codes of batches, so each value gets its own mean,
#: while the design has no more than this many cells.
_ROWS_PER_MEAN, _MOST_CELLS = 5, 2**25
#: Text with so few different numbers in it is categories, whatever else it holds.
_FEW_VALUES = 12
_FEWEST_LEFT = 3


def tidied(covariates: pd.DataFrame) -> tuple[pd.DataFrame, list[Note]]:
    """Read text as the numbers or the categories that it was meant for, with notes."""
    covariates, notes = covariates.infer_objects(), []
    for j, (name, column) in enumerate(covariates.items()):
        if not (pd.api.types.is_object_dtype(column) or isinstance(column.dtype, pd.StringDtype)):
            continue
        text = column.dropna().astype(str).str.strip()
        numbers = pd.to_numeric(text, errors="coerce")
        words = text[numbers.isna().to_numpy()]
        if numbers.nunique() > max(_FEW_VALUES, words.nunique()) and len(words):
            raise InputError(
                f"The covariate {name} holds numbers, but {words.iloc[0]!r} for sample "
                f"{words.index[0]}. Correct it, or write NA if the value is missing. If these are "
                "categories, start each with a letter."
            )
        if numbers.nunique() > _FEW_VALUES and not len(words):
            covariates.isetitem(j, pd.to_numeric(column, errors="coerce").to_numpy())
        # They are not merged, as Aa and AA are different genotypes.
        spellings = text.drop_duplicates()
        if len(alike := spellings[spellings.str.casefold().duplicated(keep=False).to_numpy()]):
            doubt = (
                f"the covariate {name} has categories that differ only in letter case, and were "
                f"kept apart: {listed(sorted(alike, key=str.casefold), 6)}. If they are the same, "
                "spell them alike."
            )
            notes.append(warning("covariates", doubt))
    return covariates, notes


def design_matrix(covariates: pd.DataFrame) -> Floats:
    """Return an orthonormal basis of the constant and all that the covariates can explain."""
    samples, terms = len(covariates), [np.zeros((len(covariates), 1))]
    spare = samples / _SAMPLES_PER_TERM / max(covariates.shape[1], 1)
    levels = covariates.nunique().to_numpy()
    most_means = min(samples / _ROWS_PER_MEAN, _MOST_CELLS / samples)
    for (_, column), own in zip(covariates.items(), levels, strict=True):
        if pd.api.types.is_datetime64_any_dtype(column):
            column = (column - column.min()).dt.total_seconds()
        # The covariates with the fewest values have the first claim on the means.
        if pd.api.types.is_numeric_dtype(column) and levels[levels <= own].sum() > most_means:
            values = column.to_numpy(float, na_value=np.nan)[:, None]
            if np.isinf(values).any():
                raise InputError(f"The covariate {column.name} has infinite values. Correct them.")
            # Normal scores bend a straight effect, and powers of the covariate's own follow it.
            scores = marginal_scores(values, "nonparanormal")
            curve = [values, scores ** np.arange(1, 4)] if spare >= 4 else [scores]
            terms += [*curve, np.isnan(values)]
        else:
            terms.append(pd.get_dummies(column.astype(object), dummy_na=True).to_numpy(float))
    basis = linalg.orth(
        np.c_[np.full(samples, samples**-0.5), unit_columns(np.hstack(terms))], 1e-8
    )
    if basis.shape[1] > max(samples - _FEWEST_LEFT, 1):
        most = covariates.nunique()
        raise InputError(
            f"The covariates have {basis.shape[1]} terms, which leaves next to nothing of "
            f"{samples} samples. {most.idxmax()} alone takes {most.max()} values: if it identifies "
            "the samples, leave it out."
        )
    return basis


def explained_part(scores: Floats, basis: Floats) -> Floats:
    """Return a vector for each standardised column: inner products are explained covariances."""
    return _slopes(unit_columns(scores) + 0 * scores, basis).T * np.sqrt(
        np.mean(~np.isnan(scores), axis=0)[:, None]
    )


def _slopes(scores: Floats, basis: Floats) -> Floats:
    slopes, holes = basis.T @ scores, np.isnan(scores)
    for j in np.flatnonzero(holes.any(axis=0)):
        seen = ~holes[:, j]
        slopes[:, j] = np.linalg.lstsq(basis[seen], scores[seen, j])[0]
    return slopes


def residuals(scores: Floats, basis: Floats) -> Floats:
    """Regress each column on the basis, over the rows in which it is present."""
    return left_over(scores, basis @ _slopes(scores, basis))
