$schema: https://json-schema.org/draft/2020-12/schema
description: A lifemix run. config.yaml explains each key and holds its default.
type: object
additionalProperties: false
properties:
  format: {const: 1}
  name:
    description: letters, digits, "-" and "_", and not "reference"
    type: string
    pattern: "^(?!reference$)[A-Za-z0-9][A-Za-z0-9_-]*$"
  output:
    description: a folder without braces in its name, other than results/reference
    type: [string, "null"]
    pattern: "^(?!(.*/)?results/reference/?$)[^{}]+$"
  seed: {type: integer, minimum: 0}
  papers: {$ref: "#/$defs/choices", items: {enum: [relays2007, nair2007]}}

  relays2007:
    type: object
    additionalProperties: false
    properties:
      start:
        type: array
        minItems: 1
        sumsToOne: weight
        items:
          type: object
          additionalProperties: false
          required: [weight, scale, shape]
          properties:
            weight: {$ref: "#/$defs/share"}
            scale: {$ref: "#/$defs/positive"}
            shape: {$ref: "#/$defs/positive"}
      positions: {$ref: "#/$defs/choices", items: {enum: [drop-last, median-ranks]}}
      estimates: {$ref: "#/$defs/choices", items: {enum: [least-squares, maximiser]}}
      distances: {$ref: "#/$defs/distances"}
      bootstrap: {$ref: "#/$defs/replicates"}

  nair2007:
    type: object
    additionalProperties: false
    properties:
      labels: {$ref: "#/$defs/choices", items: {enum: [failures-labelled, all-labelled, unlabelled]}}
      censoring:
        type: object
        additionalProperties: false
        properties:
          housing: {$ref: "#/$defs/positives"}
          food: {$ref: "#/$defs/positives"}
          other: {$ref: "#/$defs/positives"}
          service: {$ref: "#/$defs/positives"}
      distances: {$ref: "#/$defs/distances"}
      distance_samples: {$ref: "#/$defs/choices", items: {enum: [complete, censored]}}
      critical_values: {$ref: "#/$defs/choices", items: {enum: [exact, large-sample]}}
      bootstrap: {$ref: "#/$defs/replicates"}
      bootstrap_starts: {type: integer, minimum: 1}

$defs:
  choices: {type: array, minItems: 1, uniqueItems: true}
  distances: {$ref: "#/$defs/choices", items: {enum: [two-sided, upper-step, median-ranks]}}
  positive: {type: number, exclusiveMinimum: 0}
  positives: {$ref: "#/$defs/choices", items: {$ref: "#/$defs/positive"}}
  replicates: {type: integer, minimum: 19}
  share: {type: number, exclusiveMinimum: 0, maximum: 1}
