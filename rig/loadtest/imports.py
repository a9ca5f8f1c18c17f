"""Declares the columns of an imported load test, and the headings that identify them."""

from daq.messages import Text
from daq.quantities import FORCE, MOVEMENT, PRESSURE
from rig.contract.imports import Meaning

DIAL = r"\b(dials?|dg|gauge|gage|lvdt)\b|messuhr|다이얼|百分表|ダイヤル|прогибомер"
# A pull, or the movement under one. Beside other dials, such a column is a reaction pile's.
TENSION = (
    r"\b(uplift|heave|tension|tensile|pull( ?out)?|hebung|zug(kraft|last))\b|인발|인장|上拔|抗拔"
    r"|引抜|引き抜|выдерг|выдёрг"
)
_AT_THE_HEAD = (
    r"\b(pile|nail|anchor|head|top|cap|butt|vertical|axial|pfahl|kopf)\b"
    r"|말뚝|두부|桩顶|杭頭|сва[ия]"
)
_ELSEWHERE = (
    r"\b(shaft|skin|base|toe|tip|reaction|beam|lateral|horizontal|tell ?tales?)\b"
    r"|선단|주면|반력|수평|桩端|桩底|锚桩|水平|先端|反力|анкер|пят[аы]"
)

LOAD = Meaning(
    "load",
    Text("Load"),
    FORCE,
    "load",
    nouns=r"\b(loads?|loadcell|force|kraft|carga|carico|belasting|obciążenie|yük|beban|tải trọng"
    r"|zatížení|terhelés|opterećenje|φορτίο|(prüf|pfahl)(last|kraft)|charge appliquée)\b"
    r"|^([qpf]|last|charge|effort)$|하중|荷载|载荷|荷重|荷載|載重|нагрузк|усилие|навантаж",
    qualifiers=rf"{_AT_THE_HEAD}|\b(applied|cell|jack|compress\w+|aplicada|[qpf])\b|재하|시험|試験",
    excluded=rf"{_ELSEWHERE}|\b(set|sp)\b",
    fallback=TENSION,
    summed=True,
)
SETTLEMENT = Meaning(
    "settlement",
    Text("Settlement"),
    MOVEMENT,
    "settlement_{n}",
    nouns=r"\b(settlements?|settl|sett|displacements?|displ?|movements?|deflection|dials?|lvdt|dg"
    r"|weg|tassement|enfoncement|déplacement|asentamiento|asiento|desplazamiento|recalque"
    r"|deslocamento|cedimento|spostamento|zakking|osiadanie|oturma|penurunan|lún)\b"
    r"|setzung|verschiebung|messuhr|^σ ?s$|沉陷|осіданн|sedání|süllyedés|slijeganje|καθίζησ"
    r"|^(s|w|δ|gauge|gage) ?\d*$|침하|변위|다이얼|沉降|位移|百分表|沈下|変位|ダイヤル"
    r"|осадк|перемещ|прогибомер",
    qualifiers=rf"{_AT_THE_HEAD}|\b(gauges?|gages?|indicator)\b|게이지|ゲージ",
    excluded=rf"{_ELSEWHERE}|\b(net|residual|elastic|plastic|creep|rebound|depth)\b"
    r"|잔류|탄성|순침하|回弹|残余|残留|弾性|弹性|остаточ|упруг",
    fallback=TENSION,
)
JACK_PRESSURE = Meaning(
    "jack_pressure",
    Text("Jack pressure"),
    PRESSURE,
    "jack_pressure",
    nouns=r"\b(pressure|jack|pump|oil|hydraulic|ram|manometer|gauge|pression|presión|pressão)\b"
    r"|(öl|pressen)?druck|유압|압력|油[压圧]|压力|圧力|давлен|манометр",
    qualifiers=r"\b(applied|gage)\b|잭|表",
    excluded=r"\b(pore|water|air|earth|soil|baro\w*|bearing|contact|cell|back|injection|grout\w*)\b"
    r"|간극|수압|주입|注浆|注入",
    needs_unit=True,
)
