name: event-delivery
description: Gathers analytics events, and posts them in lists. Start it a few times in a row, and one run takes them all.
templateType: jsonata

runs:
  gather: { max: 100, within: 3s }
  limit: 1

defaults:
  retry: { attempts: 5, delay: 500ms, jitter: 0.2 }
  timeout: 20s

bindings:
  - { name: api, path: ./demo-api }

steps:
  - name: delivery
    description: The collector is busy at first, and says in Retry-After when to come back.
    inputTemplate: '{ "method": "POST", "url": "/events", "body": [$] }'
    functionName: api
    catch:
      description: Events that the collector calls invalid will never be accepted. Any other failure stays one.
      template: |
        $run.error.status = 422
          ? { "body": { "accepted": 0, "reason": $run.error.details.body.reason } }
          : $doThrow($run.error.message, $run.error.status)

  - name: summary
    template: $outputs.delivery.body
