"""The columns of an injection's log, and the words that head them."""

from daq.messages import Text
from daq.quantities import PRESSURE, STRAIN, plain
from rig.contract.imports import Imports, Meaning

_GROUT = r"\b(injection|injected|grout|grouting|pump)\b|주입|그라우트|注浆|注入"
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
        nouns=r"\binner\b|내부 ?링|내측",
        qualifiers=_RING,
        excluded="spread|편차",
        needs_unit=True,
    ),
    Meaning(
        "outer",
        Text("Outer ring strain"),
        STRAIN,
        "outer_{n}",
        nouns=r"\bouter\b|외부 ?링|외측",
        qualifiers=_RING,
        excluded="spread|편차",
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
        needs_unit=True,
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

IMPORTS = Imports([INJECTION_PRESSURE], _OPTIONAL)
