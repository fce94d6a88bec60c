"""Formulas: Python's arithmetic, and nothing else of Python."""

import contextlib
import math
import pickle
import random

import numpy as np
import pytest

import resuconv as rc

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("-x^2 + 2^3^0 * Inst", [6, -3]),
        ("= 1.5D+01 * X", [0, 45]),
        ("SIN(PI * X / 6) + np.cos(0) + math.e - e", [1, 2]),
        ("1 / X IF X > 0 ELSE 7", [7, 1 / 3]),
        ("where(X > 0 and log(X) > 1, 1, 2)", [2, 1]),
        ("(0 < X <= 3) + 10 * (not X)", [10, 1]),
        ("max(X, 1, 2) + log(8, 2) + erf(0) + 7 % 4 + 7 // 4", [9, 10]),
        ("X * exp(1j * pi / 2)", [0, 3j]),
        ("+".join(["X"] * 500), [0, 1500]),
    ],
    ids=lambda value: str(value)[:20],
)
def test_values(text, expected):
    assert rc.Formula(text)(x=[0, 3], INST=3, other=1) == pytest.approx(expected)


def test_e_may_have_been_meant_as_a_modulus():
    with pytest.warns(rc.ResuconvWarning, match="Euler"):
        rc.Formula("E * X")
    assert rc.Formula("E * X * 1.E3", E=2)(1) == 2000


def test_named_numbers_and_functions_survive_pickling():
    ramp = rc.TabulatedFunction("INST", [0, 1], [0, 10])
    formula = rc.Formula("(f(X) if X <= 1 else a) + f", f=ramp, A=-1)
    again = pickle.loads(pickle.dumps(formula))
    assert again.parameters == ("INST", "X")
    assert again(X=[0.5, 2], INST=1).tolist() == [15, 9]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "not arithmetic"),
        ("open(1)", "no function open"),
        ("X.real", "not arithmetic"),
        ("np.load(1)", "not arithmetic"),
        ("[X][0]", "not arithmetic"),
        ("(lambda: 1)()", "not arithmetic"),
        ("1,5 * X", "decimals with a point"),
        ("sin(1,5)", "takes 1 argument"),
        ("X > 0 & X < 1", "`and` and `or`"),
        ("2 X", "products with"),
        ("X # + 1", "no meaning"),
        ("sin", "is a function"),
        ("", "empty"),
        ("9**9**9**9", "gives inf"),
        ("1" + "0" * 400, "too large"),
        ("-" * 500 + "1", "nested"),
        ("(" * 4000 + "1" + ")" * 4000, "cannot be read|too intricate"),
        ("1+" * 6000 + "1", "over 10000 characters"),
        ("1 / X", "gives inf at X = 0"),
        ("1 if sqrt(X - 1) > 0 else 0", "gives nan at X = 0"),
        ("floor(1j)", "complex"),
        ("X * T", "needs a value for T, but only X"),
    ],
    ids=lambda value: value[:20],
)
def test_refusals(text, message):
    with pytest.raises(rc.InvalidError, match=message):
        rc.Formula(text)(X=[0, 1])


def expression(rng, depth):
    """A random formula, and the same as a function of one number."""
    if not depth:
        return rng.choice([("X", lambda x: x), ("2", lambda x: 2), ("0.5", lambda x: 0.5)])
    (a, f), (b, g), (c, h) = (expression(rng, rng.randrange(depth)) for _ in range(3))
    return rng.choice(
        [
            (f"({a} - {b} + {c})", lambda x: f(x) - g(x) + h(x)),
            (f"({a} / {b} * {c})", lambda x: f(x) / g(x) * h(x)),
            (f"({a} if {b} < {c} else {b})", lambda x: f(x) if g(x) < h(x) else g(x)),
            (f"({a} and {b} or {c})", lambda x: (f(x) and g(x)) or h(x)),
            (f"min({a}, sqrt({b}))", lambda x: min(f(x), math.sqrt(g(x)))),
        ]
    )


def test_arrays_give_what_python_gives_point_by_point():
    rng, compared, x = random.Random(0), 0, [-1.0, 0.0, 0.5, 3.0]
    for _ in range(300):
        text, function = expression(rng, 4)
        try:
            expected = [function(each) for each in x]
        except (ValueError, ZeroDivisionError):
            continue
        assert np.broadcast_to(rc.Formula(text)(X=x), 4).tolist() == expected, text
        compared += 1
    assert compared > 50


def test_any_text_gives_finite_values_or_our_error():
    words = "X 1 0 1e308 2j ( ) ( ) , + - * / ^ % < == if else and not or sin( max( where( clip( "
    words += "erf( log( . np [ ] ' \\ \0 é : = lambda * ... None True \ud800 @ ~"
    rng, evaluated = random.Random(0), 0
    for _ in range(4000):
        text = " ".join(rng.choices(words.split(" "), k=rng.randint(1, 6)))
        text += ")" * (text.count("(") - text.count(")"))
        with contextlib.suppress(rc.InvalidError):
            assert np.isfinite(rc.Formula(text)(X=[-1, 0, 2])).all()
            evaluated += 1
    assert evaluated > 50
