"""Matches a heading against a meaning, and finds the words in it that are not understood."""

import re
import unicodedata

from rig.contract.imports import Meaning

MEAN = r"\b(mean|average|avg|ave?)\b|평균|平均|средн"
STATISTIC = r"\b(max|min|std)\b"
TOTAL = (
    r"\b(total|cumulative|cumul|cum|accumulated|gross|sum)\b|gesamt|^σ|누적|누계|총|전(?= ?침하)"
    r"|累计|累計|累積|总|総|общ|суммарн|полн|от начала"
)
# These make a column a plan, a count or a difference, and not a reading of any meaning.
_NOT_A_READING = (
    r"\b(no(?! \d)|number|step|stage|cycle|target|planned|design|set ?point|command|demand"
    r"|rate|ratio|increment(s|al)?|incr?|predicted|allowable|allowed|limit|delta|δ(?= \w\w)|diff"
    r"|difference|change)\b|단계|번호|증분|속도|목표|설계|구간|허용|금회|本级|本次|分级|增量|速率|设计|等级|级别"
    r"|序号|増分|段階|速度|計画|設計|今回|ступен|приращ|скорост|расч[её]т|номер"
)
# These add nothing to any heading.
_NEUTRAL = (
    r"\b(ch|chan|channel|ai)( \d+)+\b|\b(of|at|the|in|on|test|measured|observed|actual|readings?"
    r"|rdg|value|sensor|transducer|smp|pv|feedback)\b|읽음|측정|读数|[량계값量计計值値]"
)
# These tell gauges that stand side by side from each other.
_POSITIONS = (
    r"\d+|\b([a-w]|no|nr|[nsm][ew]|i+v?|st|nd|rd|th|one|two|three|four|side|corner|mm"
    r"|(north|south)?(east|west)|north|south|left|right|front|back|rear"
    r"|nord|süd|sud|ost|ouest|links|rechts|vorne?|hinten|gauche|droite?)\b"
    r"|[좌우동서남북]측?|[左右东東西南北前后後][侧側]?|[번号№]"
)


def plain_words(heading: str) -> str:
    """Normalises a heading to lower-case words: "Dial_No.1" and "DialNo1" become "dial no 1"."""
    text = unicodedata.normalize("NFKC", heading)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[a-zA-Z])(?=\d)", " ", text)
    return " ".join(re.sub(r"[\W_]+", " ", spaced).lower().split())


def has(pattern: str, words: str) -> bool:
    return bool(pattern and re.search(pattern, words))


def is_excluded(meaning: Meaning, words: str) -> bool:
    """Whether the heading is understood to be something else."""
    return has(meaning.excluded, words) or has(_NOT_A_READING, re.sub(meaning.nouns, " ", words))


def unknown_words(meaning: Meaning, words: str) -> str:
    """The heading's words that the meaning does not explain. Empty if there are none."""
    rest = re.sub(meaning.nouns, " ", words).strip()
    if not rest or (meaning.is_numbered and rest.isdecimal()):
        return ""  # the usual case, which spares compiling the long pattern
    known = [meaning.nouns, meaning.fallback, meaning.qualifiers, MEAN, TOTAL, _NEUTRAL]
    pattern = "|".join(filter(None, [*known, _POSITIONS * meaning.is_numbered]))
    return " ".join(re.sub(f"(?:{pattern})[а-яё]*", " ", words).split())  # with Russian endings
