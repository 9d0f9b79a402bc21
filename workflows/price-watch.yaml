name: price-watch
description: Asks whether to buy a product that is below its list price. Several visits in a row make one question.
templateType: jsonata

runs:
  key: sku
  debounce: 2s
  limit: 1
  onLimit: skip

bindings:
  - { name: api, path: ./demo-api }

steps:
  - name: product
    inputTemplate: '{ "url": "/products/" & $encodeUrlComponent(sku) }'
    functionName: api
    retry: { attempts: 3 }

  - name: noBargain
    condition: price >= $outputs.product.body.listPrice
    template: '{ "bought": false }'
    onComplete: return

  - name: approval
    waitFor:
      signal: decision
      promptTemplate: $outputs.product.body.name & " costs " & price & " instead of " & $outputs.product.body.listPrice & ". Buy it?"
      actions: [buy, ignore]
      timeout: 1d
    catch:
      template: '{ "action": "ignore" }'

  - name: result
    template: '{ "bought": $outputs.approval.action = "buy" }'
