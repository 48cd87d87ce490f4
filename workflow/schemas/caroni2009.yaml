title: Proportional hazards models with discrete frailty
description: Chrys Caroni, Martin Crowder and Alan Kimber, working paper M09/08, 2009
name: Caroni et al. (2009)
about: >-
  The paper lets a unit's hazard be proportional to its number of flaws, and fits such models to circuit boards and to
  cord.
type: object
additionalProperties: false
properties:
  circuit_boards:
    type: object
    additionalProperties: false
    properties:
      file: {type: string, pattern: "^[^/{}]+$", description: a file's name without a folder}
      url: {type: string, pattern: "^https?://", description: an http or https address}
      sha256: {type: string, pattern: "^[0-9a-f]{64}$", description: 64 hexadecimal digits}
  stand_in:
    type: array
    minItems: 1
    items:
      type: object
      additionalProperties: false
      required: [RH, units, hours, log_scale, log_shape, log_mean]
      properties:
        RH: {$ref: "#/$defs/positive"}
        units: {$ref: "#/$defs/few"}
        hours: {$ref: "#/$defs/positive"}
        log_scale: {type: number}
        log_shape: {type: number}
        log_mean: {type: number}
  likelihoods: {$ref: "#/$defs/choices", items: {enum: [intervals, midpoints]}}
  standard_errors: {$ref: "#/$defs/choices", items: {enum: [outer-product, observed]}}
  humidity:
    type: object
    additionalProperties: false
    properties:
      mean: &formula
        description: arithmetic on RH, with I, C, log, exp, sqrt, poly, bs, scale or center
        type: string
        pattern: '^(RH|I|C|(np\.)?(log|log10|log2|exp|sqrt)|poly|bs|cr|scale|center|df|degree|raw|True|[0-9][0-9.]*|[-+*/:^(){},=<>` ])*$'
      scale: *formula
      shape: *formula
  cord:
    type: object
    additionalProperties: false
    properties:
      parameters:
        type: object
        additionalProperties: false
        properties:
          mean: {$ref: "#/$defs/positive"}
          scale: {$ref: "#/$defs/positive"}
          shape: {$ref: "#/$defs/positive"}
          background_scale: {$ref: "#/$defs/positive"}
          background_shape: {$ref: "#/$defs/positive"}
      units: {type: integer, minimum: 10}
      replicates: {$ref: "#/$defs/few"}
