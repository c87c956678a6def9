"""Names keep their letters in the encodings that programs write, and a guess is owned up to."""

import pytest

from degreeprior import DataWarning, InputError
from degreeprior.io import read_pairs, read_table

WESTERN = ["Température,Durée", "Größe,Müller", "São,Ação", "dose µg,°C", "cost €,it’s", "é,b"]
GREEK = ["IL-1β,TNF-α", "ηλικία,βάρος"]
ROWS = "".join(f"{k}.5,{k % 7}.25\r\n" for k in range(300))


@pytest.mark.parametrize("names", [*WESTERN, *GREEK, "CD4+,CD8+", "年齢,体重"])
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32"])
def test_utf_8_and_marked_text_are_read_without_doubt(save, encoding, names):
    assert ",".join(read_table(save(f"{names}\r\n{ROWS}".encode(encoding))).data) == names
    assert read_pairs(save(f"{names}\n".encode(encoding))) == [(*names.split(","),)]


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        *[("cp1252", names) for names in WESTERN],
        *[(order, names) for order in ("utf-16-le", "utf-16-be") for names in ("a,b", *GREEK)],
        ("utf-16-le", "dose µg,°C"),
        ("cp1251", "Температура,Давление"),
        ("cp932", "コレステロール,たんぱく質"),
        ("cp949", "혈압,체중"),
        ("cp1253", "ηλικία,βάρος"),
    ],
)
def test_a_guess_is_named_with_its_remedy_unless_the_encoding_is_stated(save, encoding, names):
    path = save(f"{names}\r\n{ROWS}".encode(encoding))
    with pytest.warns(DataWarning, match=f"read as {encoding}.*{names.split(',')[0]}.*encoding="):
        assert ",".join(read_table(path).data) == names
    assert ",".join(read_table(path, encoding=encoding).data) == names


def test_a_byte_order_mark_outranks_the_stated_encoding(save):
    path = save(f"é,b\n{ROWS}".encode("utf-16"))
    assert list(read_table(path, encoding="cp1252").data) == ["é", "b"]


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_the_only_accent_may_come_after_a_megabyte(save, warns_if, encoding):
    text = "id,a\n" + f"{'s' * 999},1.5\n" * 1100 + "Zoë,2.5\n"
    with warns_if(encoding == "cp1252", "Zoë"):
        assert read_table(save(text.encode(encoding))).data.index[-1] == "Zoë"


@pytest.mark.parametrize("shift", range(3))
def test_a_long_header_is_not_cut_inside_a_character(save, shift):
    names = ["x" * shift + "基", *(chr(0x4E00 + k) * 2 for k in range(300))]
    assert list(read_table(save(",".join(names) + "\n" + ",".join(["1.5"] * 301))).data) == names


def test_a_damaged_byte_is_located(save):
    with pytest.raises(InputError, match=r"Line 302 is not valid utf-8.*--encoding"):
        read_table(save(f"é,ö\n{ROWS}".encode() + b"\xff"))
