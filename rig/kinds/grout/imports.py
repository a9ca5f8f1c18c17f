"""Declares the columns of an imported injection log, and the headings that identify them."""

from daq.messages import Text
from daq.quantities import NUMBER, PRESSURE, STRAIN, plain
from rig.contract.imports import Imports, Meaning

_GROUT = r"\b(injection|injected|grout|grouting|pump)\b|주입|그라우트|注浆|注入"
_INNER, _OUTER = r"\binner\b|내부 ?링|내측", r"\bouter\b|외부 ?링|외측"
_POT = r"\b(pot|tank|scale|balance)\b|저울|용기"
_RING = r"\b(ring|strain|gauge|gage|hoop|sg)\b|링|변형률|게이지"

INJECTION_PRESSURE = Meaning(
    "pressure",
    Text("Injection pressure"),
    PRESSURE,
    "injection_pressure",
    nouns=r"\b(injection|grout|grouting)\b(?=.*\bpressure\b)|^(pressure|압력)$"
    r"|주입 ?압|注浆压|注入圧",
    qualifiers=rf"\bpressure\b|[력力]|{_GROUT}",
    excluded=r"\b(pore|water|air|earth|soil|wall|ring|inner|outer|baro\w*|supply)\b|간극|토압|벽",
)
_OPTIONAL = [
    Meaning(
        "inner",
        Text("Inner ring strain"),
        STRAIN,
        "inner_{n}",
        nouns=_INNER,
        qualifiers=_RING,
        excluded="spread|dummy|편차|더미",
        needs_unit=True,
    ),
    Meaning(
        "outer",
        Text("Outer ring strain"),
        STRAIN,
        "outer_{n}",
        nouns=_OUTER,
        qualifiers=_RING,
        excluded="spread|dummy|편차|더미",
        needs_unit=True,
    ),
    Meaning(
        "volume",
        Text("Injected volume"),
        plain("m3"),
        "injected_volume",
        nouns=r"\b(volume|vol)\b|주입량|부피|체적|注浆量|注入量",
        qualifiers=_GROUT,
        needs_unit=True,
    ),
    Meaning(
        "flow",
        Text("Flow"),
        plain("m3/s"),
        "flow",
        nouns=r"\b(flow( ?rate)?|injection rate)\b|유량|流量",
        qualifiers=_GROUT,
        needs_unit=True,
    ),
    Meaning(
        "mass",
        Text("Injected mass"),
        plain("kg"),
        "injected_mass",
        nouns=r"\b(mass|weight)\b|질량|무게|중량",
        qualifiers=_GROUT,
        excluded=_POT,
        needs_unit=True,
    ),
    Meaning(
        "pot",
        Text("Weight of the pot"),
        plain("kg"),
        "pot_mass",
        nouns=_POT,
        qualifiers=rf"\b(mass|weight)\b|질량|무게|중량|{_GROUT}",
        needs_unit=True,
    ),
    Meaning(
        "strokes",
        Text("Pump strokes"),
        NUMBER,
        "pump_strokes",
        nouns=r"\bstrokes\b|\bstroke count(er)?\b|행정 ?수",
        qualifiers=rf"\bcounts?\b|{_GROUT}",
    ),
    Meaning(
        "temperature",
        Text("Ring temperature"),
        plain("°C"),
        "temperature",
        nouns=r"\b(temperature|temp)\b|온도|温度",
        qualifiers=r"\b(rings?|inner)\b|링",
        excluded=r"\b(air|room|ambient|panel|water|grout)\b|기온|실내|대기",
        needs_unit=True,
    ),
]

_DUMMY = r"\bdummy\b|더미"
_DUMMIES = [
    Meaning(name, label, STRAIN, name, _DUMMY, f"{_RING}|{own}", other, needs_unit=True)
    for name, label, own, other in [
        ("dummy", Text("Dummy gauge"), _RING, f"{_INNER}|{_OUTER}"),
        ("inner_dummy", Text("Inner dummy gauge"), _INNER, _OUTER),
        ("outer_dummy", Text("Outer dummy gauge"), _OUTER, _INNER),
    ]
]

IMPORTS = Imports([INJECTION_PRESSURE], [*_OPTIONAL, *_DUMMIES])
