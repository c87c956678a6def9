"""`degreeprior learn`: read the table and what is known about it, learn, print and save."""

from typing import Any

import pandas as pd

from degreeprior.base.errors import InputError
from degreeprior.base.words import listed
from degreeprior.cli.terminal import Notes, workers
from degreeprior.cli.work import dataset, specs
from degreeprior.cli.work.output import certified, publish
from degreeprior.convex.penalty.priors import label
from degreeprior.inference.learning.learn import learn_network, tables_of
from degreeprior.io.side_files import read_names, read_sample_sheet, sample_labels, short_name
from degreeprior.results.folder import check_folder
from degreeprior.tables.sample_sheets import on_rows


def run(file: str, given: dict[str, Any], notes: Notes) -> None:
    if given["out"]:
        check_folder(given["out"])
    if given["one_sided"] and given["method"] != "convex":
        raise InputError("--one-sided is a penalty of the convex fit. Add --method convex.")
    h = specs.only(specs.grid([given["h"]] if given["h"] else [], given["one_sided"]))
    sheet = given["covariate_table"]
    read = dataset.read_samples(file, given, notes, aside=() if sheet else given["covariate"])
    names = list(read.data)
    if regulators := given["regulators"]:
        regulators = read_names(
            regulators, [*read.table.data, *read.table.unread], given["encoding"]
        )
    covariates = (
        _from_sheet(sheet, given, read, notes) if sheet else read.aside[list(given["covariate"])]
    )
    covariates.index = read.data.index
    with workers(given["jobs"], given["scheduler"]) as n_jobs:
        learnt = learn_network(
            read.data,
            h=h,
            method=given["method"],
            edges=given["edges"],
            regulators=regulators,
            covariates=covariates,
            groups=read.groups,
            factors=given["factors"],
            forbidden=dataset.forbidden_pairs(given, read.table, names, notes),
            seed=given["seed"],
            n_jobs=n_jobs,
        )
    network = learnt.network
    notes.add(*learnt.notes)
    fit = {"chosen_by": "learn", "factors": learnt.factors, "converged": learnt.converged}
    if learnt.solution is not None:
        named = {"chosen_by": "learn --method convex", "h": label(learnt.h), "scale": "partial"}
        fit = certified(learnt.solution)[1] | fit | named
    publish(
        network,
        given,
        notes,
        "",
        fit=fit | {"n_edges": network.n_edges},
        input=dataset.record(file, read.table, len(read.data), names),
        tables=tables_of(learnt),
    )


def _from_sheet(
    file: str, given: dict[str, Any], read: dataset.Prepared, notes: Notes
) -> pd.DataFrame:
    """Return the covariates of the samples that were kept."""
    sheet, doubts = read_sample_sheet(file, given["encoding"])
    notes.add(*doubts)
    sheet, note = on_rows(sheet, sample_labels(read.table), short_name(file))
    notes.add(note)
    if unknown := [name for name in given["covariate"] if name not in sheet]:
        raise InputError(f"{file} has no column {listed(unknown)}. It has {listed(sheet)}.")
    return sheet[list(given["covariate"] or sheet)].iloc[read.aside.index]
