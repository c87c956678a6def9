"""What a name suggests about its row or column."""

import re
from collections.abc import Sequence
from functools import cache


@cache
def pattern(expression: str) -> re.Pattern[str]:
    """Compile a pattern that ignores case, and in which a space is any punctuation or none."""
    return re.compile(expression.replace(" ", r"[\W_]*"), re.IGNORECASE)


#: What R, readr and pandas call a column of row names.
INDEX = re.compile(r"|X|Unnamed:\s0(\.\d+)?|\.\.\.1")
#: A name that makes the first column one of labels.
LABEL = re.compile(
    r"(?i:(sample|subject|patient|cell|gene|probe|row|case|obs|participant|entrez)s?"
    r"([ _.]?(id|name|no|number))?|id|id_ref|index|name|no\.?|#|.*[ _.]id)|.*[a-z]I[Dd]"
)
_UNIT = "sample|subject|patient|participant|respondent|donor|animal|mouse|record|user|batch|plate"
_FEATURE = "gene|probe( set)?|transcript|protein|feature|metabolite|otu|asv|taxon|mirna|orf|locus"
IDENTIFIER = pattern(
    rf"({_UNIT}|replicate|entrez( gene)?)( (id|no|nr|num|number|code) )?|"
    rf"({_FEATURE}|case|cell|obs|row|run|site|study|family|serial) (id|no|nr|num|number|index) |"
    r"[eu]?id|index|mrn|seqn|barcode|(zip|post(al)?) code|fips|id[\W_].*|.*[\W_]id|"
    r"(?-i:.*[a-z]I[Dd])"
)
_DURATION = "ms|sec(ond)?s?|min(ute)?s?|h|hrs?|hours?|d|days?|weeks?|months?|years?|utc"
TIME = pattern(
    rf"(elapsed |unix )?(time( point| stamp| step)?|date( time)?)( (s|{_DURATION}) )?|"
    r"year|month|week|day|hour|minute|visit|epoch|.*[\W_](date|timestamp)"
)
#: Names that mean a time only over values in order.
MAYBE_TIME = pattern(rf"t|step|frame|cycle|elapsed|(t )?({_DURATION}) ")
POSITION = pattern(
    "chr|chrom(osome)?( name)?|(chrom |gene |tx )?(start|end|stop)( (pos(ition)?|bp) )?|strand|"
    "pos(ition)?|(array|pxl) (row|col).*"
)
COORDINATE = pattern(
    r"(.*[\W_]|decimal)?(lat|long)itude.*|easting|northing|utm [xyen]|"
    "[xyz] (coord(inate)?|pos(ition)?|centroid)|(coord|pos|centroid|center|spatial) [xyz]"
)
#: Short names that are coordinates only in pairs: lon and LAT are genes too.
LATITUDE, LONGITUDE = pattern("lat"), pattern("lon|long|lng")
#: Columns that describe a gene, where genes are in rows.
DESCRIPTION = pattern(
    "(gene |transcript |effective |exon )?(length|width)|gc( content)?|base mean|ave expr|"
    "log2? (fc|fold change|cpm)|lfc se|(adj )?[pq] val(ue)?|padj|fdr|gweight|gorder|"
    "total|mean|average|(gene )?(symbol|name|description|biotype)"
)
#: What a counter adds to the genes, and layouts' own rows, in a table that was turned round.
LEFTOVER = pattern(
    "X?__(no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique)|eweight"
)
#: The label of a row under the others.
SUMMARY = pattern("(grand )?totals?:?|sum|mean|average")
#: The head of a column of genes or the like.
FEATURES = pattern(
    rf" ((ensembl|entrez|external|hgnc|hugo|mgi) )?({_FEATURE})s?( (id|name|symbol)s?)?( version)?|"
    "((hgnc|hugo|mgi) )?symbol|ensembl( id)?|entrez( id)?|id ref|tracking id|target id|yorf"
)
#: Names that only genes and probes have: accessions, and the large families of symbols.
GENE = re.compile(
    r"ENS[A-Z]*[GTP]\d{6}.*|.+_at|ILMN_\d+|A_\d\d_P\d+|cg\d{8}|[NX][MR]_\d+.*|FBgn\d+|WBGene\d+|"
    r"AT[1-5]G\d{5}|Y[A-P][LR]\d{3}[WC].*|(?i:[a-z]{3}-(mir|let)-.+|(rp[ls]|znf|zfp|slc|tmem|ccdc|"
    r"fam|linc|loc|abc[a-g]|cyp|col|krt|ccl|cxcl|il|cd)\d+[a-z]?\d*|actb|gapdh|tp53|myc|egfr|a1bg|a2m)"
)
#: Names that only samples have, and names that they often have.
SAMPLE = re.compile(r"(GSM|[SED]R[RSX])\d{4}.*|(TCGA|GTEX)[-.].+|.+\.[bs]am|[ACGT]{14,}.*")
MAYBE_SAMPLE = pattern(
    r"(s|sample|patient|subject|cell) \d+|(.*[\W_])?"
    r"(rep|ctrl|control|treated|wt|ko|tumou?r)[\W_\d].*"
)
#: What a spreadsheet makes of gene names such as MARCH1 and SEPT2: a date, or its serial number.
DATE = pattern(
    r"\d{4}-\d\d-\d\d(\s00:00:00)?|X?\d\d?[-.](feb|mar|apr|sep|oct|nov|dec)|(mar|sep|dec|oct)-\d\d|"
    r"\d\d?/\d\d?/\d{2,4}|(3[6-9]|4\d)\d{3}"
)
#: The first two names above an edge list, with a comma between.
PAIR = pattern(
    "(source|from|regulator|tf|parent) (node|gene)?,(target|to|child) (node|gene)?|target,source|"
    r"(node|gene|var|variable|protein|name|vertex) (1,\5 2|a,\5 b)"
)
#: A heading above a list of variables. R calls a vector x, and pandas a column 0.
LIST_HEADING = pattern(
    rf"{FEATURES.pattern}|(tf|regulator|transcription factor|source|from|name|variable|node|id)s?"
    "( (name|id))?|x|v1|0"
)


def share(expression: re.Pattern[str], names: Sequence[str] | None) -> float:
    """Return the share of the names that match, judged by a thousand of them."""
    names = names[:: len(names) // 1000 + 1] if names else [""]
    return sum(map(bool, map(expression.fullmatch, names))) / len(names)
