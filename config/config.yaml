# The defaults. config/README.md explains every key.

# Settings for the fits of your own datasets and panels, as in `fbm-sv fit --config`.
fit:
  seed: 1

# Your own data, one entry each:
#   my-stock: {prices: data/raw/my-stock.csv, start: 2020-01-01}
datasets: {}

# Many assets in one entry:
#   my-stocks: {prices: data/raw/stocks.csv, start: 2020-01-01}
panels: {}

paper:
  enabled: true
  seed: 1  # of the samplers, here and in the studies
  priors:
    # The paper gives none. No interval of its tables reaches below 1, so this is an inference.
    kappa: {family: loguniform, lower: 1, upper: 252}
  simulation: {seed: 1, days: 250, hurst: [0.3, 0.5, 0.7]}
  windows:
    # matched_offset is the first day's proxy less the X_0 that the paper prints.
    "2007": {start: "2007-03-05", end: "2008-03-05", matched_offset: 2.48}
    "2008": {start: "2008-09-15", end: "2009-09-15", matched_offset: 1.87}
  # Used when there is no VIX for the windows above: the arch package has one for these dates.
  packaged_window: {start: "2017-03-06", end: "2018-03-05"}
  fit: {}
  comparison:
    paths: 4
    exclusive: false
    # On each path: the chains, the trajectories that tune a step, and each chain's iterations.
    sim_a: {chains: 32, warmup: 600, draws: 400}
    sim_a_fine: {chains: 16, warmup: 200, draws: 256}
    sim_b: {chains: 16, warmup: 200, draws: 24}
    sim_b_fine: {chains: 8, warmup: 60, draws: 10}
    guided: {}
    # On Sim-A, advanced HMC needs a few hundred thousand iterations to converge. full.yaml runs them.
    figure1: {sampler: guided}
    figure2: {sampler: ahmc, warmup: 500, max_draws: 5000}
  rough:
    span: {start: "2000-01-03", end: "2022-06-28"}
    series: [closes, OHLC, realized, VIX, "closes, realized", "closes, VIX", "OHLC, VIX", "closes, realized, VIX"]
    fit: {}
  stiffness: {taus: [0.05, 0.1, 0.2, 0.4], trajectories: 200}
  sensitivity:
    offsets: [0.5, 1, 1.5, 2, 3]
    taus: [0.01, 0.025, 0.1]
    leverages: [innovation, none]
    alternatives:
      - {name: kappa, label: "log κ ~ N(1.6, 1.25)", priors: {kappa: {family: lognormal, mean: 1.6, sd: 1.25}}}
      - {name: sigma, label: "log σ_X ~ N(0, 2)", priors: {sigma_x: {family: lognormal, mean: 0, sd: 2}}}
      - {name: hurst, label: "H ~ beta(5, 5)", priors: {hurst: {family: beta, alpha: 5, beta: 5}}}
      - {name: tau, label: "log τ ~ N(−3, 1)", priors: {tau: {family: lognormal, mean: -3, sd: 1}}}
  mesh:
    steps_per_day: [2, 5, 10, 30, 100, 300]
    iterations: 12
    fit: {chains: 8, warmup: 600}
    weak: {days: 20, steps_per_day: [3, 10, 30, 100, 300, 1000], trajectories: 80}

# The long studies. None is part of the default run. Each `fit` holds settings.
calibration:
  replicates: 200  # for each type of data
  days: 126
  fit: {chains: 2, max_draws: 4000}
  priors:  # none may depend on the data
    mu: {family: normal, mean: 0, sd: 0.3}
    hurst: {family: uniform, lower: 0.05, upper: 0.95}
    mu_x: {family: normal, mean: -3.5, sd: 0.5}
    x0: {family: normal, mean: -3.5, sd: 1}
    offset: {family: normal, mean: 0.5, sd: 1}
# The same for the rough model.
rough_calibration:
  replicates: 200
  days: 126
  fit: {chains: 2, max_draws: 4000}
  priors:
    mu: {family: normal, mean: 0, sd: 0.3}
    mu_x: {family: normal, mean: -3.5, sd: 0.5}
    hurst: {family: uniform, lower: 0.02, upper: 0.7}
    kappa: {family: lognormal, mean: 2, sd: 0.8}
    sigma_x: {family: lognormal, mean: -1.6, sd: 0.5}
    jump_size: {family: lognormal, mean: -3, sd: 0.4}
# The comparison with the reference posteriors.
reference:
  fit: {}
discretisation:
  steps_per_day: [5, 10, 20, 100]
  fit: {draws: 2500}
# Forecasts for every day from `start` to `end`, of assets with at least `least_days` before. Each file is looked for in data/raw and then in the mirror.
forecasts:
  start: "2011-01-01"
  end: "2021-12-31"
  least_days: 500
  horizons: [1, 5, 21]  # in days
  paths: 2000  # to simulate
  fit: {chains: 2}
  # Each takes a list of `symbols`, or else `every` so many in alphabetical order.
  indices: {file: indices_realized.csv}  # log returns in percent, and realized variance in percent squared
  stocks: {file: stocks_ohlc.csv.gz, every: 8}  # daily bars
# H from each kind of series, on a simulated market that shares nothing with the models. Half the paths have jumps.
known_truth: {hurst: [0.1, 0.3, 0.5], paths: 20, paper_paths: 2, days: 2500, fit: {chains: 2}}
# The comparison of kernels on that market, with so many paths of each kernel for each set of series.
kernels: {paths: {realized: 4, vix: 20, term: 3, responding: 2}, days: 2500, fit: {chains: 2}}
# The page of findings. Files are found as for `forecasts`, and read as by `fbm-sv panel`.
findings:
  batches: 16  # the jobs that share the assets
  fit: {chains: 2}
  classes:
    indices: {prices: indices_realized.csv, realized: indices_realized.csv, returns: log}
    US stocks: {prices: stocks_ohlc.csv.gz, start: "2021-01-01", end: "2025-12-31"}
    currencies:
      prices: fx_ohlc.csv
      symbols: [AUDJPY, AUDUSD, EURCHF, EURGBP, EURJPY, EURUSD, GBPJPY, GBPUSD, USDCAD, USDCHF, USDJPY]
    Bitcoin: {prices: btc_ohlc.csv, realized: btc_rv.csv}
    S&P 500 with the VIX: &with_vix {prices: sp500.csv, realized: sp500_realized.csv, vix: vix.csv, start: "2011-01-04", end: "2022-06-28"}
    S&P 500 with four maturities: {<<: *with_vix, implied: {"9": vix9d.csv, "93": vix3m.csv, "184": vix6m.csv}}
  # Single series, each fitted with the rough kernel alone. The first is an ordinary one, to compare the others with.
  hard:
    the S&P 500 in 2018: {prices: sp500.csv, start: "2018-01-01", end: "2018-12-31", no_range: true}
    a peg, the Danish krone in 2019: {prices: ecb_rates.csv, symbol: DKK, start: "2019-01-01", end: "2019-12-31"}
    the end of a peg, the Swiss franc in 2014–15: {prices: ecb_rates.csv, symbol: CHF, start: "2014-01-01", end: "2015-12-31"}
    a crash, Bitcoin in 2020: {prices: btc_ohlc.csv, start: "2020-01-01", end: "2020-12-31"}
    a jump, Facebook in 2013: {prices: stocks_wide.csv, symbol: FB, start: "2013-01-01", end: "2013-12-31"}
    an illiquid stock: {prices: illiquid_stock.csv}
  over_time: {of: indices, periods: [[2000, 2005], [2006, 2010], [2011, 2015], [2016, 2021]]}
# Option prices against the quotes of the last day, at the expiries nearest to so many trading days.
smile:
  data:
    prices: sp500.csv
    vix: vix.csv
    implied: {"9": vix9d.csv, "93": vix3m.csv, "184": vix6m.csv}
    start: "2011-01-04"
    end: "2023-02-15"
    quotes: spx_smile_2023-02-15.csv
  maturities: [5, 10, 21, 42, 63]
  paths: 200000
  fit: {chains: 2}
# Each shipped model on `days` simulated from it.
recovery: {days: 500, fit: {steps_per_day: 2}}
# The noisy fractional Ornstein-Uhlenbeck model, for each true `hurst`.
exact: {days: 200, hurst: [0.15, 0.45], fixed: {kappa: 0.05, tau: 0.3}, fit: {steps_per_day: 2}}
stan:
  fit: {draws: 1500}
benchmark:
  samplers:
    seeds: 3
    ahmc:
      prices_only: {warmup: 1000, draws: 6000}
      proxy: {warmup: 300, draws: 400}
    # For each chain. Most goes to the faster peer, which has the better chance of converging.
    peer_gradients: {numpyro-nuts: 40000, blackjax-hmc: 110000}
  # Spans of `years` that end in `last_year`, and one year on further grids.
  scaling: {last_year: 2019, years: [1, 3, 10], steps_per_day: [30, 100]}
  # The rough model on spans of `years`, and on `paper.rough.span` with all three series.
  rough: {last_year: 2019, years: [3, 10, 20], compared_years: 10}
  # Against stochvol and Stan, on the closes of those `compared_years`.
  rivals: {seeds: 3, stochvol_draws: 20000}
  # A fit from `start` to `end`, then so many `days` of updates, compared with a new fit on `dates` among others.
  updates: {start: "2009-07-01", end: "2019-06-28", days: 250, dates: ["2020-02-27", "2020-03-09", "2020-03-16", "2020-03-31"]}
  panel: {file: stocks_ohlc.csv.gz, start: "2015-01-01", end: "2019-12-31", counts: [10, 100]}
  growth: {days: 1250, assets: 4} # the usual size
