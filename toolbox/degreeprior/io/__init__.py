"""Read tables, covariance matrices and edge lists from users' files and from NCBI GEO."""

from degreeprior.io._download import fetch_geo
from degreeprior.io._read import read_covariance, read_pairs, read_table
from degreeprior.io._table import Table

__all__ = ["Table", "fetch_geo", "read_covariance", "read_pairs", "read_table"]
