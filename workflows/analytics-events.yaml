name: analytics-events
description: Validates analytics events, maps them to a collector's format, and batches them for sending.
templateType: jsontemplate

bindings:
  - name: eventTypes
    value: [identify, page, track]

steps:
  - name: mapped
    description: An invalid event becomes an error in its place, and the others go on.
    inputTemplate: .events
    loopOverInput: true
    externalWorkflow:
      path: ./analytics-events/one-event.yaml
      bindings:
        - { name: eventTypes, fromParent: true }

  - name: batches
    type: batch
    inputTemplate: $.outputs.mapped{.output}.output[]
    batches:
      - key: profiles
        filter: .kind === "identify"
        length: 10
      - key: activity
        filter: .kind !== "identify"
        length: 2
        size: 32000

  - name: requests
    template: |
      {
        requests: $.outputs.batches.({ endpoint: "/v1/" + .key, events: .items })[],
        rejected: $.outputs.mapped#index.(.error ? { index, reason: .error.message })[]
      }
