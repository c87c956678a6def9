"""`degreeprior check`: read the matrices, line them up by name, and print the verdict."""

import sys
from typing import Any

import click
import numpy as np

import degreeprior_reference as ref
from degreeprior.base.errors import InputError
from degreeprior.base.matching import match_labels
from degreeprior.base.words import listed
from degreeprior.cli.check import Check
from degreeprior.cli.terminal import Notes
from degreeprior.cli.work import specs
from degreeprior.convex.penalty.priors import label
from degreeprior.io.matrices import is_unnamed, read_matrix
from degreeprior.io.side_files import read_names, read_pairs_of
from degreeprior.tables.labels import pair_positions


def check(given: Check, notes: Notes) -> None:
    matrix, alpha = given.matrix, given.alpha
    problem = "prox" if given.prox else "regression" if given.regression else "fit"
    if problem != "regression" and (given.regression or given.predictors):
        raise InputError("--predictors needs --regression, which cannot go with --prox.")

    def read(spec: str | None, like: Any = None) -> Any:
        if spec is None:
            return None
        table = read_matrix(spec, encoding=given.encoding, decimal=given.decimal)
        if like is None:
            return table
        if set(table) != set(like) and (is_unnamed(table) or is_unnamed(like)):
            notes.add(f"{spec} and {matrix} do not both have names, so they are matched by order.")
            return table
        if (match := match_labels(like, table)).lacking:
            raise InputError(f"{spec} lacks {match.lacks()}. Name the variables as {matrix} does.")
        if match.spare:
            raise InputError(f"{spec} has {listed(match.spare)}, unlike {matrix}. Leave them out.")
        notes.add(f"{spec} and {matrix} are matched by name{match.leniency}.")
        order = [match.found[name] for name in like]
        return table.loc[order, order].set_axis(like.columns).set_axis(like.columns, axis=1)

    M, h, forbidden = read(matrix), specs.one(given.h, given.one_sided), None
    if given.forbid:
        pairs, note = read_pairs_of(given.forbid, list(M), given.encoding)
        notes.add(note)
        forbidden = pair_positions(pairs, list(M.columns), "--forbid")
    predictors = None
    if given.predictors:
        wanted = read_names(given.predictors, list(M), given.encoding)
        if (match := match_labels(wanted, M)).lacking:
            raise InputError(f"{matrix} lacks {match.lacks()}, which --predictors names.")
        predictors = list(match.found.values())
    if given.penalize_diagonal:
        if problem != "fit":
            raise InputError(f"--penalize-diagonal applies to a fit; leave out --{problem}.")
        M = M + alpha * np.eye(len(M))
    if given.scale == "partial" and (problem != "fit" or given.penalize_diagonal):
        raise InputError("--scale partial applies to a fit whose diagonal is not penalised.")
    notes.say(f"Checking a {problem} of {len(M)} variables at {alpha:g}, with h = {label(h)}.")
    report = ref.check(
        read(given.answer, M),
        M,
        alpha,
        h,
        problem=problem,
        forbidden=forbidden,
        predictors=predictors,
        signs=-1 if given.positive else None,
        edge_penalty=read(given.edge_penalty, M),
        dual=read(given.dual, M),
        **{name: getattr(given, name) for name in ("tol", "gap", "max_iter", "scale")},
    )
    click.echo(str(report).replace('problem="prox"', "--prox").replace("signs=-1", "--positive"))
    sys.exit(0 if report else 1)
