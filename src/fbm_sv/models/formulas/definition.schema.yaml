$schema: https://json-schema.org/draft/2020-12/schema
description: A model. docs/other-models.md explains each key.
$defs:
  formula: {type: [string, number]}
type: object
additionalProperties: false
required: [factors, parameters]
properties:
  name: {type: string}
  factors:
    type: array
    minItems: 1
    maxItems: 8
    items:
      type: object
      additionalProperties: false
      required: [state, drift, diffusion, start]
      properties:
        state: {type: string}
        drift: {$ref: "#/$defs/formula"}
        diffusion: {$ref: "#/$defs/formula"}
        start: {$ref: "#/$defs/formula"}
        typical: {$ref: "#/$defs/formula"}
        hurst: {$ref: "#/$defs/formula"}
        autocovariance: {$ref: "#/$defs/formula"}
  volatility: {$ref: "#/$defs/formula"}
  log_drift: {$ref: "#/$defs/formula"}
  measurement: {$ref: "#/$defs/formula"}
  leverage: {enum: [fractional, innovation, none]}
  parameters:
    type: object
    maxProperties: 50
    additionalProperties:
      type: [number, object]
      required: [family]
      properties:
        family: {type: string}
      additionalProperties: {$ref: "#/$defs/formula"}
  example:
    type: object
    additionalProperties: {type: number}
