name: watch
description: Asks whether to order a product that is cheaper than usual.
templateType: jsonata

# Three visits in a row make one run, and no second question is asked while one is open.
runs:
  key: url
  debounce: 2s
  limit: 1
  onLimit: skip

defaults:
  retry: { attempts: 5, jitter: 0.2 }
  timeout: 20s

inputSchema:
  type: object
  required: [url, title, price]
  additionalProperties: false
  properties:
    url: { type: string }
    title: { type: string, maxLength: 200 }
    price: { type: number, exclusiveMinimum: 0 }

outputSchema:
  type: object
  required: [outcome]
  additionalProperties: false
  properties:
    outcome: { enum: [unknown, usual, ignored, ordered] }

steps:
  - name: history
    inputTemplate: '{ "url": "/prices", "query": { "url": url } }'
    functionName: api
    catch:
      condition: $run.error.status = 404
      template: '{ "outcome": "unknown" }'
      onComplete: return

  - name: usual
    condition: price >= $outputs.history.body.usualPrice
    template: '{ "outcome": "usual" }'
    onComplete: return

  - name: approval
    waitFor:
      signal: decision
      promptTemplate: title & " costs " & price & " instead of " & $outputs.history.body.usualPrice
      actions: [order, ignore]
      # No site has this role, so only the extension's own pages can answer.
      roles: [user]
      timeout: 1d
    catch:
      template: '{ "action": "ignore" }'

  - name: order
    condition: $outputs.approval.action = "order"
    inputTemplate: '{ "method": "POST", "url": "/orders", "body": { "url": url, "price": price } }'
    functionName: api

  - name: result
    template: '{ "outcome": $outputs.order ? "ordered" : "ignored" }'
