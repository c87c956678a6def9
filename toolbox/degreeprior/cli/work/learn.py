"""`degreeprior learn`: read the table and what is known about it, learn, print and save."""

from dataclasses import replace

import pandas as pd

from degreeprior.base.errors import InputError
from degreeprior.base.words import listed
from degreeprior.cli.networks import Learn
from degreeprior.cli.terminal import Notes, workers
from degreeprior.cli.work import specs
from degreeprior.cli.work.job import Job
from degreeprior.convex.penalty.priors import label
from degreeprior.inference.learning.learn import learn_network, learnable, tables_of
from degreeprior.io import Table
from degreeprior.io.side_files import read_names, read_sample_sheet, sample_labels, short_name
from degreeprior.tables.door import matched
from degreeprior.tables.sample_sheets import on_rows


def learn(given: Learn, notes: Notes) -> None:
    job, sheet, encoding = Job(given, notes), given.covariate_table, given.reading.encoding
    if given.one_sided and given.method != "convex":
        raise InputError("--one-sided is a penalty of the convex fit. Add --method convex.")
    h = specs.only(specs.grid([given.h] if given.h else [], given.one_sided))
    table = job.read(given.file, given.covariate)
    kept = job.prepared(job.set_aside(table, () if sheet else given.covariate))
    data, listing = kept.labelled(), given.regulators
    regulators = read_names(listing, job.names_read, encoding) if listing else None
    covariates = _from_sheet(sheet, given, table, notes) if sheet else kept.covariates
    covariates = covariates.iloc[kept.frame.index]
    covariates.index = data.index  # The very same, so that they need no matching.
    side = {"groups": kept.kept_groups(), "covariates": covariates, "regulators": regulators}
    ready = replace(matched(data, **side, read=learnable), sifted=kept.sifted)
    with workers(given.parallel) as n_jobs:
        learnt = learn_network(
            ready,
            h=h,
            method=given.method,
            edges=given.edges,
            factors=given.factors,
            forbidden=job.forbidden(given.forbid, list(data)),
            seed=given.seed,
            n_jobs=n_jobs,
        )
    notes.add(*learnt.notes)
    job.fit = {"chosen_by": "learn", "factors": learnt.factors, "converged": learnt.converged}
    if learnt.solution is not None:
        job.fit |= {"chosen_by": f"learn --method {given.method}", "h": label(learnt.h)}
        job.fit |= {"scale": "partial"} if given.method == "convex" else {}
        job.certify(learnt.solution)
    job.fit["n_edges"], job.tables = learnt.network.n_edges, tables_of(learnt)
    job.publish(learnt.network)


def _from_sheet(file: str, given: Learn, table: Table, notes: Notes) -> pd.DataFrame:
    """Return the named covariates, or all in the file, for each of the table's samples."""
    sheet, doubts = read_sample_sheet(file, given.reading.encoding)
    notes.add(*doubts)
    sheet, note = on_rows(sheet, sample_labels(table), short_name(file))
    notes.add(note)
    if unknown := [name for name in given.covariate if name not in sheet]:
        raise InputError(f"{file} has no column {listed(unknown)}. It has {listed(sheet)}.")
    return sheet[list(given.covariate or sheet)]
