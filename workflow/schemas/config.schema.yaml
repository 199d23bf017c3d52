$schema: https://json-schema.org/draft/2020-12/schema
description: The pipeline's config. config/README.md explains each key. Each study in src/fbm_sv/studies adds its own.
$defs:
  fit:
    description: Settings of a fit, checked against src/fbm_sv/settings.schema.yaml.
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
type: object
additionalProperties: false
properties:
  fit: {$ref: "#/$defs/fit"}
  datasets:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/dataset"}
  panels:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/panel"}
  paper:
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
        propertyNames: {$ref: "#/$defs/name"}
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
