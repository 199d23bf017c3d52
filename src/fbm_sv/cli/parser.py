"""The command line's grammar."""

import argparse
from pathlib import Path
from typing import Any, NoReturn

import fbm_sv
from fbm_sv.answers import defaults
from fbm_sv.models import registry
from fbm_sv.support.errors import InputError
from fbm_sv.support.version import VERSION


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        super().__init__(allow_abbrev=False, **options)  # a new flag must not break an abbreviation

    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message}. See `{self.prog} --help`.")


def offset(text: str) -> str | float:
    return text if text == "free" else float(text)


def positive_integer(text: str) -> int:
    if int(text) < 1:
        raise ValueError(text)
    return int(text)


def _add_encoding(group: Any) -> None:
    group.add_argument("--encoding", metavar="NAME", help="such as gbk (default: UTF-8, UTF-16 or Windows-1252)")


def _add_reading(group: Any, is_panel: bool = False) -> None:
    if not is_panel:
        group.add_argument("--symbol", metavar="NAME", help="one asset of a file that holds several")
    group.add_argument("--column", metavar="NAME", help="by name or number (default: the adjusted close, or the close)")
    group.add_argument(
        "--date-format", metavar="FORMAT", help="as for strptime, such as %%d/%%m/%%Y; or excel, r or stata"
    )
    group.add_argument("--timezone", metavar="ZONE", help="of the file's times, such as America/Chicago")
    group.add_argument("--decimal", metavar="MARK", choices=[".", ","], help="the decimal mark")
    _add_encoding(group)


def _add_model(group: Any) -> None:
    names = f"{', '.join(registry.model_names())} or your own (default: {registry.DEFAULT})"
    group.add_argument("--model", metavar="NAME|FILE", default=argparse.SUPPRESS, help=names)
    group.add_argument(
        "--leverage",
        choices=["fractional", "innovation", "none"],
        default=argparse.SUPPRESS,
        help="default: the model's; the paper's is fractional",
    )


def _add_saved_fit(parser: argparse.ArgumentParser, paths: int | None = None) -> argparse.ArgumentParser:
    parser.add_argument("folder", metavar="DIR", type=Path, help="the folder of a fit")
    if paths:
        parser.add_argument("--force", action="store_true", help="answer even if the fit gave up far from convergence")
        parser.add_argument("--paths", metavar="N", type=int, default=paths, help="to simulate (default: %(default)s)")
        parser.add_argument("--seed", metavar="N", type=int, default=defaults.SEED, help="default: %(default)s")
    return parser


def _add_output(parser: argparse.ArgumentParser, out: str = "DIR", is_panel: bool = False) -> None:
    parser.add_argument("--out", metavar=out, type=Path, required=True, help="the folder for the results")
    parser.add_argument("--title", metavar="TEXT", help="the heading of report.html")
    if is_panel:
        parser.add_argument("--keep-fits", action="store_true", help="also save each asset's fit, in DIR/fits")
    else:
        parser.add_argument("--no-report", dest="report", action="store_false", help="write no report.html")
    parser.add_argument("--quiet", action="store_true", help="print only warnings and errors")
    parser.add_argument(
        "--cores", metavar="N", type=positive_integer, help="the draws do not depend on it (default: all)"
    )


def _add_series(parser: argparse.ArgumentParser, is_panel: bool = False) -> tuple[Any, Any]:
    """The groups of options for the data, and for reading them."""
    formats = "CSV, text, Excel, Parquet, Feather or Stata" + "; or a folder with a file for each asset" * is_panel
    parser.add_argument("prices", nargs="?", metavar="FILE" if is_panel else "PRICES", type=Path, help=formats)
    data = parser.add_argument_group("data")
    if is_panel:
        data.add_argument("--symbols", metavar="NAME", nargs="+", help="only these assets")
        data.add_argument("--tickers", metavar="SYMBOL", nargs="+", help="download these from Yahoo instead")
    else:
        data.add_argument("--ticker", metavar="SYMBOL", help="download the prices from Yahoo instead")
    data.add_argument("--vix", metavar="FILE", type=Path, help="an implied-volatility index, as the proxy")
    data.add_argument("--vix-ticker", metavar="SYMBOL", help="download that index instead, such as ^VIX")
    maturity = "such an index over so many calendar days, or its ticker: 93=^VIX3M. Repeat it for each maturity"
    data.add_argument("--implied", metavar="DAYS=FILE", action="append", help=maturity)
    data.add_argument("--realized", metavar="FILE", type=Path, help="daily realized variance, as the proxy")
    data.add_argument(
        "--intraday",
        metavar="FILE",
        type=Path,
        help="bars that give a realized measure; or for the paper's model, each open and midday",
    )
    data.add_argument("--end", metavar="DATE", help="the last date, inclusive, as YYYY-MM-DD")
    data.add_argument("--as-given", action="store_true", help="no screening: take the values as they stand")
    reading = parser.add_argument_group("reading, when a file is ambiguous")
    _add_reading(reading, is_panel)
    for name, metavar in (("symbol", "NAME"), ("column", "NAME"), ("date-format", "FORMAT"), ("decimal", "MARK")):
        reading.add_argument(f"--proxy-{name}", metavar=metavar, help=f"--{name} for the proxy's file")
    return data, reading


def _add_update(parser: argparse.ArgumentParser) -> None:
    _add_series(_add_saved_fit(parser))
    _add_output(parser, "NEW")
    parser.add_argument("--accept-changes", action="store_true", help="take a revised past or a gap as it is")
    parser.add_argument("--refit", action="store_true", help="sample afresh, even if the posterior has hardly moved")


def _add_fit(parser: argparse.ArgumentParser, is_panel: bool = False) -> None:
    _add_output(parser, is_panel=is_panel)
    data, reading = _add_series(parser, is_panel)
    data.add_argument("--start", metavar="DATE", help="the first date")
    data.add_argument("--returns", choices=["simple", "log", "gross"], help="the file holds returns, not prices")
    data.add_argument("--drop-unchanged", action="store_true", help="count an unchanged price as a day without a trade")
    data.add_argument("--no-range", action="store_true", help="keep the highs and lows from the rough model")
    data.add_argument("--calendar", metavar="CODE", help="the exchange, such as XLON (default: from the dates)")
    reading.add_argument("--unit", metavar="UNIT", help="percent, fraction or bp for returns; otherwise price or log")
    units = "percent, fraction or variance for --vix; otherwise [log-|daily-|annual-]variance or volatility"
    reading.add_argument("--proxy-unit", metavar="UNIT", help=units)
    reading.add_argument("--proxy-shift", metavar="N", type=int, help="join each price with the proxy N rows later")

    model = parser.add_argument_group("model and sampler (these override --config)")
    model.add_argument("--config", metavar="FILE", type=Path, help="YAML with priors and any of the settings below")
    _add_model(model)
    model.add_argument(
        "--offset", metavar="free|NUMBER", type=offset, help="the proxy minus X; for rough, not the VIX (default: free)"
    )
    model.add_argument("--sampler", choices=["guided", "ahmc", "ahmc-gibbs", "hmc"], help="default: guided")
    for name, meaning in (
        ("steps-per-day", "grid steps in a trading day, for the paper's model (default: 10)"),
        ("chains", "default: 4"),
        ("warmup", "iterations for each chain (default: set by the model and sampler)"),
        ("draws", "for each chain (default: until converged)"),
        ("max-draws", "the cap on that default (default: 20000)"),
        ("seed", "default: 1"),
    ):
        model.add_argument(f"--{name}", metavar="N", type=int, help=meaning)


def build_parser() -> argparse.ArgumentParser:
    parser = _Parser(prog="fbm-sv", description=fbm_sv.__doc__)
    parser.add_argument("--version", action="version", version=f"fbm-sv {VERSION}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def add(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(name, help=purpose, description=purpose)

    _add_fit(add("fit", "Estimate the roughness H, the other parameters and the volatility path."))
    _add_update(add("update", "Add new days to a fit, and write the result to another folder."))
    _add_fit(add("panel", "Fit many assets, and write one table and one page."), is_panel=True)

    simulate = add("simulate", "Write a model's series, such as prices.csv, and truth.json.")
    simulate.add_argument("--out", metavar="DIR", type=Path, required=True)
    simulate.add_argument("--hurst", metavar="H", type=float, help="default: the model's; the paper's is 0.3")
    simulate.add_argument("--days", metavar="N", type=positive_integer, default=250, help="default: 250")
    simulate.add_argument("--seed", metavar="N", type=int, default=1, help="default: 1")
    _add_model(simulate)

    roughness = _add_saved_fit(add("roughness", "Write roughness.csv: P(H < 1/2) and the Bayes factor against 1/2."))
    roughness.add_argument("--cores", metavar="N", type=positive_integer, help="for any further fits (default: all)")

    compare = _add_saved_fit(add("compare", "Write compare.csv and .png: the rough kernel against two smooth ones."))
    compare.add_argument("--cores", metavar="N", type=positive_integer, help="the scores do not depend on it")
    compare.add_argument("--no-report", dest="report", action="store_false", help="leave report.html as it is")
    compare.add_argument("--quiet", action="store_true", help="print only warnings and errors")

    forecast = add("forecast", "Write forecast.csv and .png: volatility, returns and risk.")
    _add_saved_fit(forecast, defaults.FORECAST_PATHS).add_argument(
        "--horizon", metavar="N", type=int, default=defaults.HORIZON, help="in trading days (default: %(default)s)"
    )

    price = add("price", "Write smile.csv and .png: European options and implied volatility.")
    usual = f"in trading days (default: {' '.join(map(str, defaults.MATURITIES))})"
    _add_saved_fit(price, defaults.PRICE_PATHS).add_argument(
        "--maturities", metavar="N", type=int, nargs="+", default=defaults.MATURITIES, help=usual
    )
    price.add_argument("--strikes", metavar="K", type=float, nargs="+", help="default: a range around the forward")
    price.add_argument(
        "--rate",
        metavar="R",
        type=float,
        help="continuous, a year: 0.05 is 5%%. It is needed unless the quotes give it",
    )
    price.add_argument("--spot", metavar="S", type=float, help="default: the last close as traded, or 1 for returns")
    price.add_argument("--dividend", metavar="Q", type=float, default=0.0, help="a yield, likewise (default: 0)")
    price.add_argument(
        "--quotes",
        metavar="FILE",
        type=Path,
        help="the market's, to lay over the smile: expiry, strike and implied_volatility",
    )
    price.add_argument("--symbol", metavar="NAME", help="one asset of quotes that hold several")
    _add_encoding(price)
    price.add_argument(
        "--no-premium", dest="premium", action="store_false", help="ignore what implied volatility says of the premium"
    )

    read = add("read", "Print a file's series as it is understood, as date,value.")
    read.add_argument("file", metavar="FILE", type=Path)
    _add_reading(read)
    return parser
