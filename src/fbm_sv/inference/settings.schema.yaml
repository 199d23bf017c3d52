$schema: https://json-schema.org/draft/2020-12/schema
description: The settings of one fit, in `fbm-sv fit --config`, in `fbm_sv.fit` and in the pipeline.
type: object
additionalProperties: false
properties:
  model:
    description: The name of a shipped model, the path of a model's file, or the content of one.
    type: [string, object]
  leverage:
    description: Left out, it is the model's own.
    enum: [fractional, innovation, none, null]
  sampler:
    enum: [guided, ahmc, ahmc-gibbs, hmc]
  steps_per_day:
    description: Grid steps in a trading day, rounded up until every observation lies on the grid.
    type: integer
    minimum: 1
    maximum: 10000
  chains: {type: integer, minimum: 1, maximum: 256}
  warmup:
    description: Warm-up iterations for each chain. The rough model and its rivals stop early if they need fewer.
    type: [integer, "null"]
    minimum: 10
    maximum: 1000000
  draws:
    description: Draws for each chain. Left out, sampling runs until it converges.
    type: [integer, "null"]
    minimum: 10
    maximum: 1000000
  max_draws:
    description: The cap for each chain when `draws` is left out.
    type: integer
    minimum: 10
    maximum: 1000000
  seed: {type: integer, minimum: 0, maximum: 9223372036854775807}
  horizon:
    description: The integration time T.
    type: [number, "null"]
    exclusiveMinimum: 0
    maximum: 100
  refinements:
    description: How often a trajectory with a large energy error is retried at half the step.
    type: [integer, "null"]
    minimum: 0
    maximum: 10
  offset:
    description: "`free`, or the fixed value of the proxy minus X."
    anyOf: [{const: free}, {type: number}]
  latent_ess:
    description: Also find the ESS of every coordinate of Z, through temporary files.
    type: boolean
  priors:
    type: object
    additionalProperties:
      description: A number fixes the parameter.
      type: [number, object]
      required: [family]
      properties:
        family: {type: string}
      additionalProperties: {type: number}
