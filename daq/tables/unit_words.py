"""Tells whether a word is a unit. Its size is looked up later, for the quantity of its column."""

import re
import unicodedata

_FORCE = r"[kmg]n|dan|tn?f|ton[·-]?f|tons?|tonnes?|mt|m\.t|kgf?|kips?|lbf?|lbs"
_FORCE += "|кн|мн|тс|кгс?|톤|吨|トン|千牛"
_LENGTH = r"[cmμu]m|inch(?:es)?|ft|мм|см|毫米"
_PRES_UNAMBIGUOUS = r"[khmg]?pa|m?bar|psi|ksi|ksc|kgf?/cm2|n/mm2|[км]па|[mc]?m ?h2o"
_OTHER = r"%|°[cf]|mv|mv/v|hz|με|ue|microstrain|secs?|seconds?|mins|minutes?|hrs?|hours?|мин|сек"
# These can be nothing else. The rest may also be a word, or a quantity's symbol.
_UNAMBIGUOUS = f"{_FORCE}|{_LENGTH}|{_PRES_UNAMBIGUOUS}|{_OTHER}"
_AMBIGUOUS = r"[ntmsvh]|te|in|min|ms|ma|[тмсчн]|초|분|秒|分"
AFTER_A_NUMBER = rf'(?:{_UNAMBIGUOUS}|{_AMBIGUOUS})\.?|"'
_MORE = (
    r"[-acdfgklw°]|deg ?[cf]?|degrees?( [cf])?|volts?|amps?|[km]?ohms?|ω|digits?|dg|counts?|div"
    r"|newtons?|met(er|re)s?|feet|days?|units|pp[mt]|psu|ntu|rpm|m?l|cc|lux|[μu]s|[mk]hz|mmhg"
    r"|u?strain|uε|με|[%°].{0,5}|[a-zμ]{1,4}\d?/[a-z]{1,4}\^?\d?|[a-z]{1,2}\^?[23]"
    r"|[x×]? ?(0[.,]0*1|1/10+|10\^?-\d) ?[a-z]{0,2}|분|시간|小时|分钟"
)
_UNIT = re.compile(f"{AFTER_A_NUMBER}|{_MORE}", re.IGNORECASE)
_FORMAT = re.compile(r"(?=.*(hh|ss|yy|dd))[hmsdy]{1,4}([ :/.-]*[hmsdyf0]{1,4}){1,6}", re.IGNORECASE)


def is_format(word: str) -> bool:
    """Whether the text is a date or time format, such as hh:mm:ss, M/D/YYYY or MMDDYY."""
    return len(word) < 30 and bool(_FORMAT.fullmatch(word))


def is_unit(word: str) -> bool:
    return is_format(word) or bool(_UNIT.fullmatch(unicodedata.normalize("NFKC", word)))


def is_unambiguous_unit(word: str) -> bool:
    return bool(re.fullmatch(rf"(?i)(?:{_UNAMBIGUOUS})\.?", unicodedata.normalize("NFKC", word)))
