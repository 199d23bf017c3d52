$schema: https://json-schema.org/draft/2020-12/schema
description: The pipeline's config. config/README.md explains each key.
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
      prices: {type: string}
      ticker: {type: string}
      vix: {type: string}
      vix_ticker: {type: string}
      realized: {type: string}
      intraday: {type: string}
      start: {$ref: "#/$defs/date"}
      end: {$ref: "#/$defs/date"}
      returns: {enum: [simple, log]}
      calendar: {type: string}
      column: {type: [string, integer]}
      date_format: {type: string}
      timezone: {type: string}
      decimal: {enum: [".", ","]}
      proxy_column: {type: [string, integer]}
      proxy_date_format: {type: string}
      proxy_decimal: {enum: [".", ","]}
      fit: {$ref: "#/$defs/fit"}
type: object
additionalProperties: false
properties:
  fit: {$ref: "#/$defs/fit"}
  datasets:
    type: object
    propertyNames: {$ref: "#/$defs/name"}
    additionalProperties: {$ref: "#/$defs/dataset"}
  paper:
    type: object
    additionalProperties: false
    properties:
      enabled: {type: boolean}
      priors: {type: object}
      simulation:
        type: object
        additionalProperties: false
        properties:
          seed: {type: integer, minimum: 0}
          days: {$ref: "#/$defs/days"}
          hurst:
            type: array
            uniqueItems: true
            items: {type: number, exclusiveMinimum: 0, exclusiveMaximum: 1}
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
          exclusive: {type: boolean}
          sim_a: {$ref: "#/$defs/fit"}
          sim_a_fine: {$ref: "#/$defs/fit"}
          sim_b: {$ref: "#/$defs/fit"}
          sim_b_fine: {$ref: "#/$defs/fit"}
          guided: {$ref: "#/$defs/fit"}
      mesh:
        type: object
        additionalProperties: false
        properties:
          steps_per_day: {$ref: "#/$defs/counts", minItems: 1}
          iterations: {$ref: "#/$defs/count"}
          fit: {$ref: "#/$defs/fit"}
  calibration:
    type: object
    additionalProperties: false
    properties:
      replicates: {$ref: "#/$defs/count", maximum: 100000}
      days: {$ref: "#/$defs/days"}
      fit: {$ref: "#/$defs/fit"}
      priors: {type: object}
  reference:
    type: object
    additionalProperties: false
    properties:
      fit: {$ref: "#/$defs/fit"}
  discretisation:
    type: object
    additionalProperties: false
    properties:
      steps_per_day: {$ref: "#/$defs/counts", minItems: 1}
      fit: {$ref: "#/$defs/fit"}
  years:
    type: object
    additionalProperties: false
    properties:
      first: {$ref: "#/$defs/year"}
      last: {$ref: "#/$defs/year"}
      fit: {$ref: "#/$defs/fit"}
  benchmark:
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
