"""Detects a text file's encoding, by its byte-order mark or by which one gives plausible words."""

import codecs
import re
from functools import partial

_MARKS = [
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_MAX_LINES = 200
_SIGNS = "°±²³µμε·×№℃℉Ωφ–—‘’“”…（）［］：，、。・～％／\u3000\xa0\u3380-\u33dd"
# By code page, in the order that settles a tie: what its text looks like, and words that tell it.
_PAGES = {
    "cp1252": (
        r"(?<=[A-Za-z])[À-ÿºª¹³¿Œœšž]{1,2}(?![^\0-\x7f])|(?<![^\0-\x7f])[À-ÿº]{1,2}(?=[A-Za-z])"
        r"|(?<![^\0-\x7f])[À-ÿº€£§½¼®©‰´](?![^\0-\x7f])",
        "",
    ),
    "cp949": ("[가-힣]+", "하중|침하|변위|시간|일시|압력|말뚝|온도|변형|측정|수압"),
    "cp1251": (
        r"(?<![^\W\d_])(?:[а-я]{0,2}[А-ЯЁІЄ]?[а-яёіїє]+|[а-я]?[А-Я]{1,3}[а-я]?|[А-ЯЁІЇЄ]+)"
        r"(?![^\W\d_])",
        "(?i)нагрузк|осадк|время|дата|давлен|перемещ",
    ),
    "gbk": ("[一-鿿]+", "荷载|载荷|沉降|位移|时间|日期|压力|温度|应变|测量"),
    "cp932": ("[一-鿿ぁ-ヿ]+", "荷重|沈下|変位|時間|時刻|日時|日付|圧力|温度"),
}
# These look like one of the above, so only the words of their languages can tell them.
_LOOKALIKES = {
    "euc_jp": "荷重|沈下|変位|時間|時刻|日時|日付|圧力|温度|測定|試験|[ぁ-ヿ]{3}",
    "big5": "荷重|載重|荷載|沉陷|沉降|位移|時間|日期|壓力|溫度",
    "cp1250": r"\b(czas|čas|idő|vrijeme|timp|siła|erő|forţ[aă])\b|obciąż|osiadan|przemieszcz|ciśn"
    "|zatíž|zaťaž|síla|sedání|průhyb|terhelés|süllyed|elmozdul|optereć|slijeg|sleganj|obtežb"
    "|încărc|tasare",
    "cp1254": r"\b(zaman|yük|süre|tarih)\b|oturma|basınç|sıcaklık|kazık|değiş",
    "cp1257": r"\b(laikas|laiks|slodze|koormus)\b|apkrov|nuosėd|poslink|sēšan",
    "cp1253": "φορτίο|χρόνος|καθίζησ|μετατόπισ|ημερομην|πίεση|θερμοκρ",
    "koi8_r": "нагрузк|осадк|время|давлен|перемещ",
    "cp866": "нагрузк|осадк|время|давлен|перемещ",
}
_WESTERN_WORDS = (
    r"\b(temps|heure|zeit|tiempo|tempo|fecha|carga|carico|kraft|pieu|pressão|presión)\b"
    "|déplacement|tassement|température|setzung|recalque|deslocamento"
)
# Any two bytes make some character. The everyday ones have these first bytes.
_EVERYDAY = {"cp949": b"\xb0\xc8", "gbk": b"\xb0\xd7", "cp932": b"\x81\x98"}
# Chinese read as Korean makes syllables too, but few of these.
_USUAL_SYLLABLES = frozenset(
    "가각간감값강개거건검게격결경계고곡곤골공과관광교구국군굴권규균그근금급기길김깊나날남내너널네년노"
    "높누는니다단달담당대댐더데도독동되된두드든들등디따라락란량러력로록료류률르른를름리림립링마막만말"
    "매머면명모목무문물미민및바박반발방배백번범법베벽변별보복본봉부북분비사산삼상새생서석선설성세센소"
    "속송수순술스습시식신실심아안암압앙액야약양어업없에여역연열영예오온완외요용우운울원월위유윤율으은"
    "을음응의이인일임입있자작잔장재저적전점접정제조종주준중증지직진질짜차착참창천철청체초총최추축출충"
    "측층치침카케코크타탄태터테토통투트파판팽편평포표품풍프플피하한할함합항해행험현형호홍화확환황회효"
    "후흙희힘뚝"
)


def encoding_of(head: bytes) -> str | None:
    """The likeliest encoding of a file that begins with `head`. None if it is not text."""
    if marked := next((name for mark, name in _MARKS if head.startswith(mark)), None):
        return marked
    if b"\0" in head.rstrip(b"\0"):
        even, odd = head[0::2].count(0), head[1::2].count(0)
        if max(even, odd) < len(head) / 8 or min(even, odd) > len(head) / 20:
            return None
        return "utf-16-be" if even > odd else "utf-16-le"
    if _decoded(head, "utf-8") is not None:
        return "utf-8"
    foreign = re.findall(r"[^\0-\x7f]", _non_ascii_lines(head).decode("utf-8", "replace"))
    if 10 * foreign.count("\ufffd") < len(foreign):  # but for a stray byte
        return "utf-8"
    return max(_PAGES, key=partial(_word_score, _non_ascii_lines(head)))


def is_plausible(head: bytes, encoding: str) -> bool:
    """Whether the text reads as words in that encoding."""
    if len(head.translate(None, bytes(range(128)))) < 3:  # a stray byte, or one sign
        return True
    return encoding not in _PAGES or _makes_words(_non_ascii_lines(head), encoding)


def confirmed_encoding(head: bytes, likely: str) -> str | None:
    """The encoding that a table's words confirm: `likely`, or one that looks like it."""
    if likely not in _PAGES:
        return likely
    sample = _non_ascii_lines(head)
    if _has_words(sample, likely, _PAGES[likely][1] or _WESTERN_WORDS):
        return likely
    if found := [page for page, words in _LOOKALIKES.items() if _has_words(sample, page, words)]:
        return found[0]
    alike = len({_decoded(sample, page) for page in ("cp1252", "cp1250", "cp1254")}) == 1
    return likely if likely == "cp1252" and alike and is_plausible(head, likely) else None


def _has_words(sample: bytes, page: str, words: str) -> bool:
    return bool(re.search(words, (_decoded(sample, page) or "").lower()))


def is_beyond_doubt(data: bytes, encoding: str) -> bool:
    """Whether every byte decodes, and no other code page gives equally plausible words."""
    if (text := _decoded(data, encoding)) is None or encoding not in _PAGES:
        return text is not None
    sample = _non_ascii_lines(data)
    rivals = [page for page in _PAGES if _decoded(data, page) not in (text, None)]
    rivals = [page for page in rivals if (encoding, page) != ("cp949", "gbk")]
    as_good = any(_word_score(sample, page) >= _word_score(sample, encoding) for page in rivals)
    polish = re.search("[a-z][¹³¿]+[a-z]", text)
    return _makes_words(sample, encoding) and not (as_good or polish)


def _makes_words(sample: bytes, page: str) -> bool:
    likeness = _word_score(sample, page)
    if page == "cp949" and likeness <= 1:  # without a technical word
        syllables = re.findall("[가-힣]", sample.decode(page, "replace"))
        if sum(each in _USUAL_SYLLABLES for each in syllables) < 0.6 * len(syllables):
            return False
    return likeness >= (0.5 if page == "cp1252" else 0.9)  # its neighbours differ in a few accents


def _non_ascii_lines(head: bytes) -> bytes:
    lines = dict.fromkeys(line for line in head.splitlines() if not line.isascii())
    return b"\n".join(list(lines)[:_MAX_LINES])[:50_000]


def _word_score(sample: bytes, page: str) -> float:
    """The share of the letters that make likely words, with a bonus for a technical word."""
    text, (shape, words) = sample.decode(page, "replace"), _PAGES[page]
    foreign = len(re.findall(r"[^\0-\x7f]", text))
    likely = "".join(re.findall(f"{shape}|[{_SIGNS}]", text))
    if page in _EVERYDAY:
        likely = "".join(letter for letter in likely if _is_everyday(letter, page))
    return len(likely) / max(foreign, 1) + 0.5 * bool(words and re.search(words, text))


def _is_everyday(letter: str, page: str) -> bool:
    code, (low, high) = letter.encode(page, "replace"), _EVERYDAY[page]
    in_rows = low <= code[0] <= high and (page == "cp932" or code[-1] > 0xA0)
    return in_rows or bool(re.fullmatch(f"[{_SIGNS}]", letter))


def _decoded(head: bytes, encoding: str) -> str | None:
    try:
        return codecs.getincrementaldecoder(encoding)().decode(head)
    except UnicodeDecodeError:
        return None
