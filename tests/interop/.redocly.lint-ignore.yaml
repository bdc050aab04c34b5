# The places where a rule of redocly.yaml doesn't apply.
../../openapi/token.yaml:
  # The probes take no input and no credential, so they have no 4XX to describe.
  operation-4xx-response:
    - "#/paths/~1healthz/get/responses"
    - "#/paths/~1healthz/head/responses"
    - "#/paths/~1readyz/get/responses"
    - "#/paths/~1readyz/head/responses"
