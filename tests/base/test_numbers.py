import pytest

from resuconv.base.errors import InvalidError
from resuconv.base.numbers import parse, parse_complex, parse_numbers, parse_real

SPELLINGS = {
    "1.5D+02": 150.0,
    "-.5d-1": -0.05,
    "1.00000-100": 1e-100,
    "2.500000000000000+101": 2.5e101,
    "\N{MINUS SIGN}3.": -3.0,
}


@pytest.mark.parametrize(("text", "value"), SPELLINGS.items())
def test_every_reader_agrees_on_fortran(text, value):
    assert parse(text) == parse_real(text) == parse_real(text.replace(".", ",")) == value
    assert parse_numbers(f"7 {text}\n8".encode()).tolist() == [7, value, 8]


@pytest.mark.parametrize("text", ["", "nan", "1e999", "12-345", "1.5-3", "1.00000-100.5", "1_0"])
def test_what_is_not_one_finite_number(text):
    with pytest.raises(InvalidError, match="not a number"):
        parse_real(text)


def test_a_bare_exponent_is_read_only_where_the_format_has_them():
    assert parse_numbers(b"1.-3 2.+2 -4", bare_exponents=True).tolist() == [1e-3, 200, -4]
    for text, bare in ((b"1.-3", False), (b"1.00000-100.5", False), (b"1.0-2.0", True)):
        with pytest.raises(InvalidError, match="not a number"):
            parse_numbers(text, bare_exponents=bare)


def test_a_sign_may_fill_its_field():
    assert parse_numbers(b" 1.5E+000-2.0E-001-3.0D+01").tolist() == [1.5, -0.2, -30]


def test_complex_numbers():
    assert parse_complex("1,5D1 + 2i") == 15 + 2j
    with pytest.raises(InvalidError):
        parse_complex("1+nanj")
