# Every rule with short chains. It shows that the pipeline works; its fits do not converge.
paper:
  fit: {chains: 2, warmup: 60, draws: 60}
  comparison:
    paths: 2
    sim_a: {chains: 2, warmup: 30, draws: 30}
    sim_a_fine: {chains: 2, warmup: 10, draws: 10, horizon: 0.3}
    sim_b: {chains: 2, warmup: 10, draws: 10}
    sim_b_fine: {chains: 2, warmup: 10, draws: 10, horizon: 0.1}
    guided: {chains: 2, warmup: 60, draws: 10}
    figure1: {chains: 2, warmup: 30, draws: 20}
    figure2: {chains: 2, warmup: 30, draws: 20}
  rough:
    span: {start: "2017-01-03", end: "2018-12-31"}
    series: [OHLC, "closes, realized, VIX"]
    fit: {chains: 2, warmup: 60, draws: 60}
  stiffness: {taus: [0.05], trajectories: 10}
  sensitivity: {offsets: [], taus: [0.1], leverages: [innovation], alternatives: []}
  mesh:
    steps_per_day: [2, 10, 30]
    iterations: 5
    fit: {chains: 2, warmup: 100, draws: 20}
    weak: {steps_per_day: [3, 10, 30], trajectories: 10}
calibration: {replicates: 4, days: 30, fit: {warmup: 60, draws: 60}}
rough_calibration: {replicates: 2, days: 30, fit: {warmup: 60, draws: 60}}
known_truth: {hurst: [0.1], paths: 2, paper_paths: 1, days: 200, fit: {warmup: 60, draws: 60}}
kernels: {paths: {realized: 1, vix: 0, term: 0, responding: 0}, days: 200, fit: {warmup: 30, draws: 30}}
findings:
  batches: 2
  fit: {warmup: 30, draws: 30}
  classes:
    indices: {symbols: [dax, sp500], start: "2019-01-01"}
    US stocks: {symbols: [AAPL], start: "2023-12-01"}
    currencies: {symbols: [EURUSD], start: "2020-01-01"}
    Bitcoin: {start: "2022-07-01"}
    S&P 500 with the VIX: {start: "2020-06-01"}
    S&P 500 with four maturities: {start: "2020-06-01"}
  over_time: {periods: [[2019, 2019], [2020, 2020]]}
smile: {data: {start: "2022-06-01"}, maturities: [5, 21], paths: 10000, fit: {warmup: 30, draws: 100}}
reference:
  fit: {chains: 2, warmup: 30, draws: 20}
discretisation:
  steps_per_day: [5, 10]
  fit: {chains: 2, warmup: 60, draws: 60}
forecasts:
  {start: "2003-01-01", end: "2003-06-30", paths: 400, fit: {warmup: 60, draws: 60}, indices: {symbols: [dax, sp500]}, stocks: {symbols: [AAPL]}}
recovery: {days: 40, fit: {chains: 2, warmup: 60, draws: 60}}
exact: {days: 30, hurst: [0.45], fit: {chains: 2, warmup: 60, draws: 60}}
stan:
  fit: {chains: 2, warmup: 30, draws: 20}
benchmark:
  samplers:
    seeds: 1
    ahmc:
      prices_only: {warmup: 60, draws: 60}
      proxy: {warmup: 30, draws: 20}
    peer_gradients: {numpyro-nuts: 5000, blackjax-hmc: 5000}
  scaling: {last_year: 2018, years: [1], steps_per_day: []}
  rough: {last_year: 2018, years: [1], compared_years: 1}
  updates: {start: "2018-01-01", end: "2018-06-29", days: 3, dates: []}
  panel: {start: "2019-07-01", counts: [2]}
  growth: {days: 200, assets: 1}
