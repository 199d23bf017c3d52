"""What a column's name says that it holds."""

import functools
import re
import unicodedata
from collections.abc import Collection
from typing import NamedTuple

from fbm_sv.data.series import Role

# Each name is matched as `key` spells it.
_NAMES = {
    Role.ADJUSTED: "adjclose adjustedclose closeadj adjclosingprice adjustedprice adjprice adjusted adjustedcloseprice "
    "adjcloseprice closeadjusted adjustedclosingprice splitadjustedclose "
    "复权收盘价 后复权收盘价 前复权收盘价 調整後終値 終値調整値 수정종가",
    Role.CLOSE: "close closelast closeprice closingprice priceclose prc dlyprc dlyclose prccd clsprc schluss "
    "schlusskurs cloture cierre chiusura fechamento slotkoers 收盘价 收盘 收盤價 收盤 終値 종가 закрытие",
    Role.LAST: "last lastprice pxlast price value zuletzt kurs dernier ultimo zamkniecie "
    "价格 單位淨值 单位净值 基準価額 цена",
    Role.SETTLEMENT: "settle settlement settleprice settlementprice pxsettle 结算价",
    Role.BID: "bid bidprice bestbid",
    Role.ASK: "ask askprice bestask offer",
    Role.LOG_PRICE: "logprice logprices logclose logadjclose logp lnp lnprice lnclose pricelog closelog",
    Role.OPEN: "open openprice openingprice pxopen openprc eroffnung ouverture apertura otwarcie "
    "开盘价 开盘 開盤價 始値 시가",
    Role.HIGH: "high highprice pxhigh askhi hoch maximo najwyzszy 最高价 最高 最高價 高値 고가",
    Role.LOW: "low lowprice pxlow bidlo tief minimo najnizszy 最低价 最低 最低價 安値 저가",
    Role.VOLUME: "volume vol tickvolume volumen wolumen 成交量 出来高 거래량",
    Role.RETURN: "ret return returns simplereturn simplereturns dailyreturn dailyreturns dlyret rpct retpct returnpct "
    "pctreturn pctret pctchange pctchg grossreturn grossreturns grossret rendite 收益率 涨跌幅 등락률",
    Role.LOG_RETURN: "logreturn logreturns logret lnret lret logreturnpct logretpct 对数收益率",
    Role.DATE: "date dates datetime time timestamp observationdate tradedate caldt dlycaldt datadate opentime unix "
    "yyyymm yyyymmdd period datum fecha data 日期 交易日期 时间 日付 年月日 날짜 일자 дата",
    Role.BAR_END: "barend end endtime closetime",
    Role.YEAR: "year yr yyyy jahr annee ano anno 年 년 год",
    Role.MONTH: "month mon mo mm monat mois mes mese 月 월 месяц",
    Role.DAY: "day dd tag jour dia giorno 日 일 день",
    Role.IDENTIFIER: "permno gvkey secid isin permco cusip",
    Role.SYMBOL: "symbol symbols ticker tickers tic sym ric tscode stkcd instrument asset pair 代码 股票代码 证券代码 "
    "證券代號 コード 銘柄コード 종목코드 тикер",
    Role.GROUP: "name index id sid code series stock security company currency coin market contract variable uniqueid",
}
_PATTERNS = {
    Role.IMPLIED: r"(vix|vxn|vxo|vxd|rvx|ovx|gvz|vstoxx|v2tx|v2x|vdax|vsmi|vhsi|dvol|indiavix)(cls|index|new|\d+[dmy])?"
    r"|(atm)?(iv|ivol|impl(ied)?vol(atility)?)(\d+d?)?",
    Role.REALIZED: r"(log|ln)?((rv|rk|bv|bpv|medrv|rvar|rvol|hv)(\d.*|th\d|parzen|twoscale|ss|d|pct\d?|daily|annual.*)?"
    r"|reali[sz]ed.*|(daily|annual[a-z]*)?(variance|volatility))",
}
_AFFIXES: tuple[Role, ...] = (Role.ADJUSTED, Role.CLOSE, Role.OPEN, Role.HIGH, Role.LOW, Role.VOLUME)
_AFFIXES += (Role.RETURN, Role.LOG_RETURN, Role.REALIZED)
# Beside these, a word such as Close is not followed or preceded by a symbol.
_QUALIFIERS = re.compile(
    r"\b(prev|previous|yesterday|pre|prior|next|lag|time|date|change|chg|diff|interest|yield|to|adj|adjusted|unadjusted|log|ln|"
    r"pct|factor|week|wk|avg|mean|ma|sma|ema|std|abs|squared|cum|cumulative|total|index|reali[sz]ed|implied|(?-i:n)|num|count)\b|%",
    re.IGNORECASE,
)


def key(name: str) -> str:
    """Without case, accents, punctuation, a unit in brackets, or the numbering of "4. close"."""
    name = re.sub(r"^\d[a-z]?\. |(?<=\S)\s*[(\[].*[)\]]", "", unicodedata.normalize("NFKD", name.casefold()))
    return re.sub(r"[\W_]", "", name)


_ROLES = {key(word): role for role, words in _NAMES.items() for word in words.split()}


def role_of(name: str) -> Role | None:
    spelt = key(name)
    if name in ("BV", "HV", "RK"):  # more likely tickers
        return None
    if spelt in ("change", "chg") and "%" in name:
        return Role.RETURN
    return _ROLES.get(spelt) or next((role for role, form in _PATTERNS.items() if re.fullmatch(form, spelt)), None)


class Meaning(NamedTuple):
    role: Role | None
    field: str  # the name without its symbol
    symbol: str = ""


@functools.lru_cache(maxsize=50_000)
def meaning_of(name: str) -> Meaning:
    """A symbol may come before or after, as in GSPC.Close and Close_AAPL."""
    if role := role_of(name):
        return Meaning(role, name)
    bare = re.sub(r"^\('(.*)', '(.*)'\)$", r"\1 \2", name[:100])  # a tuple, from two levels of pandas names
    cuts = [(bare[: gap.start()], bare[gap.end() :]) for gap in re.finditer(r"[._ :]+", bare)]
    for field, symbol in sorted([*cuts, *(cut[::-1] for cut in cuts)], key=lambda pair: -len(pair[0])):
        if (role := role_of(field)) in _AFFIXES and symbol and not _QUALIFIERS.search(symbol.replace("_", " ")):
            return Meaning(role, field, symbol)
    return Meaning(None, name)


def matching(symbols: Collection[str], wanted: str) -> str | None:
    """As written, or else without regard to case and to the marks of an index."""
    if wanted in symbols:
        return wanted
    similar = [x for x in symbols if x.lstrip("^.$").casefold() == wanted.strip().lstrip("^.$").casefold()]
    return similar[0] if len(similar) == 1 else None


def names_dates(name: str) -> bool:
    is_known = role_of(name) in (Role.DATE, Role.BAR_END, Role.DAY, Role.MONTH)
    return is_known or bool(re.search("date|time|datum|fecha|日期", key(name)))
