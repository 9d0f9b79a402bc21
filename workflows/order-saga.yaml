name: order-saga
description: Reserves, charges and ships an order. If a step fails, those before it are undone. Try the country AQ.
templateType: jsonata

bindings:
  - path: ./demo-services

inputSchema:
  type: object
  required: [items, country]
  properties:
    country: { type: string, pattern: "^[A-Z]{2}$" }
    items:
      type: array
      minItems: 1
      items:
        required: [sku, quantity, price]
        properties:
          quantity: { type: integer, minimum: 1 }
          price: { type: number }

steps:
  - name: prepare
    parallel:
      - name: total
        template: $sum(items.(price * quantity))
      - name: stock
        foreach:
          items: items
          concurrency: 2
          step:
            name: reserve
            functionName: reserveStock
            compensate: { name: release, functionName: releaseStock }

  - name: charge
    inputTemplate: '{ "amount": $outputs.prepare.total }'
    functionName: chargeCard
    timeout: 2m
    retry: { attempts: 4, delay: 500ms, when: $run.error.status >= 500 }
    compensate: { name: refund, functionName: refundCard, retry: { attempts: 10 } }

  - name: ship
    description: A parcel that has left cannot be called back.
    functionName: bookShipment
    commit: true

  - name: receipt
    template: |
      { "total": $outputs.prepare.total, "payment": $outputs.charge.reference, "parcel": $outputs.ship.reference }

onFailure:
  name: apologise
  inputTemplate: '"Your order could not be placed: " & $run.error.message'
  functionName: notify
