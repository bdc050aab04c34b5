# The rules of `cargo xtask lint`: all that Redocly recommends, with warnings as errors.
extends: [recommended-strict]
telemetry: "off"
rules:
  # The contract names no licence of its own.
  info-license: off
  no-invalid-media-type-examples: error
  no-invalid-schema-examples: error
  operation-description: error
  parameter-description: error
  operation-tag-defined: error
