$schema: https://json-schema.org/draft/2020-12/schema
description: The pipeline's config. config/README.md explains each key.
$defs:
  fit:
    description: Settings of a fit, checked against src/fbm_sv/inference/settings.schema.yaml.
    type: object
  name: {type: string, pattern: '^[A-Za-z0-9][A-Za-z0-9_.-]{0,99}$'}
  date: {type: string, pattern: '^\d{4}-\d\d-\d\d$'}
  count: {type: integer, minimum: 1}
  days: {type: integer, minimum: 20, maximum: 10000}
  year: {type: integer, minimum: 1950, maximum: 2100}
  counts: {type: array, uniqueItems: true, items: {$ref: "#/$defs/count"}}
  numbers: {type: array, uniqueItems: true, items: {type: number}}
  hursts: {type: array, uniqueItems: true, items: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}}
  window:
    type: object
    additionalProperties: false
    required: [start, end]
    properties:
      start: {$ref: "#/$defs/date"}
      end: {$ref: "#/$defs/date"}
      matched_offset: {type: number}
  dataset:
    description: The data options of `fbm-sv fit`, and this fit's own settings.
    type: object
    additionalProperties: false
    properties:
      <<: &data
        prices: {type: string}
        vix: {type: string}
        vix_ticker: {type: string}
        implied: {type: object, minProperties: 1, additionalProperties: {type: string}}
        realized: {type: string}
        intraday: {type: string}
        start: {$ref: "#/$defs/date"}
        end: {$ref: "#/$defs/date"}
        returns: {enum: [simple, log, gross]}
        unit: {enum: [percent, fraction, bp, price, log]}
        drop_unchanged: {type: boolean}
        no_range: {type: boolean}
        as_given: {type: boolean}
        encoding: {type: string}
        calendar: {type: string}
        column: {type: [string, integer]}
        date_format: {type: string}
        timezone: {type: string}
        decimal: {enum: [".", ","]}
        proxy_symbol: {type: [string, integer]}
        proxy_unit:
          enum: [percent, fraction, variance, volatility, log-variance, log-volatility,
                 daily-variance, daily-volatility, annual-variance, annual-volatility]
        proxy_shift: {type: integer}
        proxy_column: {type: [string, integer]}
        proxy_date_format: {type: string}
        proxy_decimal: {enum: [".", ","]}
        fit: {$ref: "#/$defs/fit"}
      ticker: {type: string}
      symbol: {type: [string, integer]}
      update: {type: string}
      accept_changes: {type: boolean}
      refit: {type: boolean}
      roughness: {type: boolean}
      compare: {type: boolean}
      forecast:
        type: object
        additionalProperties: false
        properties:
          horizon: {$ref: "#/$defs/count"}
          force: {type: boolean}
          paths: {$ref: "#/$defs/count"}
          seed: {type: integer, minimum: 0}
      price:
        type: object
        additionalProperties: false
        properties:
          maturities: {$ref: "#/$defs/counts"}
          strikes: {$ref: "#/$defs/numbers"}
          rate: {type: number}
          dividend: {type: number}
          premium: {type: boolean}
          quotes: {type: string}
          symbol: {type: string}
          encoding: {type: string}
          spot: {type: number}
          force: {type: boolean}
          paths: {$ref: "#/$defs/count"}
          seed: {type: integer, minimum: 0}
  panel:
    description: The options of `fbm-sv panel`, and the number of jobs that share its assets.
    type: object
    additionalProperties: false
    properties:
      <<: *data
      symbols: {type: array, minItems: 1, items: {type: [string, integer]}}
      tickers: {type: array, minItems: 1, items: {type: string}}
      batches: {type: integer, minimum: 1, maximum: 10000}
  positive: {type: number, exclusiveMinimum: 0}
  symbols: {type: array, minItems: 1, items: {type: string}}
  calibration:
    type: object
    additionalProperties: false
    properties:
      replicates: {$ref: "#/$defs/count", maximum: 100000}
      days: {$ref: "#/$defs/days"}
      fit: {$ref: "#/$defs/fit"}
      priors: {type: object}
  only_fit:
    type: object
    additionalProperties: false
    properties:
      fit: {$ref: "#/$defs/fit"}
  market_days: {type: integer, minimum: 200, maximum: 20000}
  class:
    description: Files of many assets, by their names in data/raw or the mirror.
    type: object
    additionalProperties: false
    required: [prices]
    properties:
      <<: &supplied
        prices: {type: string}
        realized: {type: string}
        vix: {type: string}
        implied: {type: object, additionalProperties: {type: string}}
        returns: {type: string}
        start: {$ref: "#/$defs/date"}
        end: {$ref: "#/$defs/date"}
      symbols: {$ref: "#/$defs/symbols"}
  forecast_group:
    type: object
    additionalProperties: false
    properties:
      file: {type: string}
      symbols: {type: array, items: {type: string}}
      every: {$ref: "#/$defs/count"}
type: object
additionalProperties: false
properties:
  fit: {$ref: "#/$defs/fit", description: Settings for your own datasets and panels.}
  datasets:
    description: Your own data, by name.
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/dataset"}
  panels:
    description: Many assets of your own in one entry, by name.
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/panel"}
  paper:
    description: The reproduction of the paper.
    type: object
    additionalProperties: false
    properties:
      enabled: {type: boolean}
      seed: {type: integer, minimum: 0}
      priors: {type: object}
      simulation:
        type: object
        additionalProperties: false
        properties:
          seed: {type: integer, minimum: 0}
          days: {$ref: "#/$defs/days"}
          hurst: {$ref: "#/$defs/hursts"}
      windows:
        type: object
        propertyNames: {$ref: "#/$defs/name", not: {enum: [packaged, span]}}
        additionalProperties: {$ref: "#/$defs/window"}
      packaged_window: {$ref: "#/$defs/window"}
      fit: {$ref: "#/$defs/fit"}
      comparison:
        type: object
        additionalProperties: false
        properties:
          paths: {$ref: "#/$defs/count", maximum: 100}
          exclusive: {type: boolean}
          sim_a: {$ref: "#/$defs/fit"}
          sim_a_fine: {$ref: "#/$defs/fit"}
          sim_b: {$ref: "#/$defs/fit"}
          sim_b_fine: {$ref: "#/$defs/fit"}
          guided: {$ref: "#/$defs/fit"}
          figure1: {$ref: "#/$defs/fit"}
          figure2: {$ref: "#/$defs/fit"}
      rough:
        type: object
        additionalProperties: false
        properties:
          span: {$ref: "#/$defs/window"}
          series:
            type: array
            uniqueItems: true
            items:
              enum: [closes, OHLC, realized, VIX, "closes, realized", "closes, VIX", "OHLC, VIX", "closes, realized, VIX"]
          fit: {$ref: "#/$defs/fit"}
      stiffness:
        type: object
        additionalProperties: false
        properties:
          taus: {type: array, uniqueItems: true, minItems: 1, items: {type: number, exclusiveMinimum: 0}}
          trajectories: {$ref: "#/$defs/count"}
      sensitivity:
        type: object
        additionalProperties: false
        properties:
          offsets: {$ref: "#/$defs/numbers"}
          taus: {$ref: "#/$defs/numbers"}
          leverages: {type: array, uniqueItems: true, items: {enum: [innovation, none]}}
          alternatives:
            type: array
            items:
              type: object
              additionalProperties: false
              required: [name, label, priors]
              properties:
                name: {$ref: "#/$defs/name"}
                label: {type: string}
                priors: {type: object}
      mesh:
        type: object
        additionalProperties: false
        properties:
          steps_per_day: {$ref: "#/$defs/counts", minItems: 1}
          iterations: {$ref: "#/$defs/count"}
          fit: {$ref: "#/$defs/fit"}
          weak:
            type: object
            additionalProperties: false
            properties:
              days: {$ref: "#/$defs/days"}
              steps_per_day: {$ref: "#/$defs/counts", minItems: 2}
              trajectories: {$ref: "#/$defs/count"}
  calibration: {$ref: "#/$defs/calibration", description: Simulation-based calibration of the paper's model.}
  rough_calibration: {$ref: "#/$defs/calibration", description: The same for the rough model.}
  reference: {$ref: "#/$defs/only_fit", description: Dataset B against an independent prototype.}
  stan: {$ref: "#/$defs/only_fit", description: A discrete-time model against Stan's posterior.}
  discretisation:
    description: Posteriors as the grid is refined.
    type: object
    additionalProperties: false
    properties:
      steps_per_day: {$ref: "#/$defs/counts", minItems: 1}
      fit: {$ref: "#/$defs/fit"}
  exact:
    description: The noisy fractional Ornstein-Uhlenbeck model against its exact posterior.
    type: object
    additionalProperties: false
    properties:
      days: {type: integer, minimum: 20, maximum: 1000}
      hurst: {$ref: "#/$defs/hursts"}
      fixed:
        type: object
        additionalProperties: false
        properties:
          kappa: {$ref: "#/$defs/positive"}
          tau: {$ref: "#/$defs/positive"}
      fit: {$ref: "#/$defs/fit"}
  recovery:
    description: Each shipped model on data simulated from it.
    type: object
    additionalProperties: false
    properties:
      days: {$ref: "#/$defs/days"}
      fit: {$ref: "#/$defs/fit"}
  known_truth:
    description: H on a simulated market where it is known.
    type: object
    additionalProperties: false
    properties:
      hurst: {$ref: "#/$defs/hursts"}
      paths: {$ref: "#/$defs/count"}
      paper_paths: {type: integer, minimum: 0}
      days: {$ref: "#/$defs/market_days"}
      fit: {$ref: "#/$defs/fit"}
  kernels:
    description: The comparison of kernels on that market.
    type: object
    additionalProperties: false
    properties:
      paths:
        type: object
        additionalProperties: false
        properties:
          realized: {type: integer, minimum: 0}
          vix: {type: integer, minimum: 0}
          term: {type: integer, minimum: 0}
          responding: {type: integer, minimum: 0}
      days: {$ref: "#/$defs/market_days"}
      fit: {$ref: "#/$defs/fit"}
  findings:
    description: How rough real markets are.
    type: object
    additionalProperties: false
    properties:
      fit: {$ref: "#/$defs/fit"}
      batches: {$ref: "#/$defs/count"}
      classes: {type: object, additionalProperties: {$ref: "#/$defs/class"}}
      hard:
        type: object
        additionalProperties:
          type: object
          additionalProperties: false
          required: [prices]
          properties:
            <<: *supplied
            symbol: {type: string}
            no_range: {type: boolean}
      over_time:
        type: object
        additionalProperties: false
        properties:
          of: {type: string}
          periods: {type: array, items: {type: array, items: {$ref: "#/$defs/year"}, minItems: 2, maxItems: 2}}
  smile:
    description: Option prices against the market's quotes.
    type: object
    additionalProperties: false
    properties:
      data:
        type: object
        additionalProperties: false
        required: [prices]
        properties:
          <<: *supplied
          quotes: {type: string}
      maturities: {$ref: "#/$defs/counts", minItems: 1}
      paths: {$ref: "#/$defs/count"}
      fit: {$ref: "#/$defs/fit"}
  forecasts:
    description: Daily forecasts against HAR and GARCH.
    type: object
    additionalProperties: false
    properties:
      start: {$ref: "#/$defs/date"}
      end: {$ref: "#/$defs/date"}
      least_days: {$ref: "#/$defs/days"}
      horizons: {type: array, uniqueItems: true, minItems: 1, items: {type: integer, minimum: 1, maximum: 63}}
      paths: {type: integer, minimum: 400, maximum: 100000}
      fit: {$ref: "#/$defs/fit"}
      indices: {$ref: "#/$defs/forecast_group"}
      stocks: {$ref: "#/$defs/forecast_group"}
  benchmark:
    description: Speed and memory.
    type: object
    additionalProperties: false
    properties:
      samplers:
        type: object
        additionalProperties: false
        properties:
          seeds: {$ref: "#/$defs/count"}
          ahmc:
            type: object
            additionalProperties: false
            properties:
              prices_only: {$ref: "#/$defs/fit"}
              proxy: {$ref: "#/$defs/fit"}
          peer_gradients:
            type: object
            additionalProperties: false
            properties:
              numpyro-nuts: {type: integer, minimum: 5000}
              blackjax-hmc: {type: integer, minimum: 5000}
      scaling:
        type: object
        additionalProperties: false
        properties:
          last_year: {$ref: "#/$defs/year"}
          years: {$ref: "#/$defs/counts", minItems: 1}
          steps_per_day: {$ref: "#/$defs/counts"}
      rough:
        type: object
        additionalProperties: false
        properties:
          last_year: {$ref: "#/$defs/year"}
          years: {$ref: "#/$defs/counts", minItems: 1}
          compared_years: {$ref: "#/$defs/count"}
      rivals:
        type: object
        additionalProperties: false
        properties:
          seeds: {$ref: "#/$defs/count"}
          stochvol_draws: {type: integer, minimum: 100}
      updates:
        type: object
        additionalProperties: false
        properties:
          start: {$ref: "#/$defs/date"}
          end: {$ref: "#/$defs/date"}
          days: {$ref: "#/$defs/count"}
          dates: {type: array, items: {$ref: "#/$defs/date"}}
      panel:
        type: object
        additionalProperties: false
        properties:
          file: {type: string}
          start: {$ref: "#/$defs/date"}
          end: {$ref: "#/$defs/date"}
          counts: {$ref: "#/$defs/counts"}
      growth:
        type: object
        additionalProperties: false
        properties:
          days: {type: integer, minimum: 200}
          assets: {$ref: "#/$defs/count"}
