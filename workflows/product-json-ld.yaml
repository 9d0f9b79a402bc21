name: product-json-ld
description: Reads the product that a page describes in its JSON-LD, whichever of the usual shapes that has.
templateType: jsonata

steps:
  - name: product
    description: It may stand alone, in a list or in a @graph, and may have several types.
    template: (jsonLd.**["Product" in `@type`])[0]

  - name: none
    condition: $not($outputs.product)
    template: '{ "url": url, "found": false }'
    onComplete: return

  - name: offers
    description: Cheapest first. An AggregateOffer counts with its own offers, or else with its lowest price.
    inputTemplate: $outputs.product
    template: |
      [offers.(offers ? offers : $)[$exists(price) or $exists(lowPrice)].{
        "price": $number(price ?? lowPrice),
        "currency": priceCurrency,
        "inStock": $contains(availability, /(InStock|LimitedAvailability|OnlineOnly)$/)
      }^(price)]

  - name: summary
    template: |
      $outputs.product.{
        "url": $$.url,
        "found": true,
        "name": $trim(name),
        "brand": $type(brand) = "string" ? brand : brand.name,
        "sku": sku,
        "image": (image.($type($) = "string" ? $ : url))[0],
        "rating": aggregateRating.{ "value": $number(ratingValue), "count": $number(reviewCount ?? ratingCount) },
        "bestOffer": $outputs.offers[inStock][0] ?? $outputs.offers[0],
        "offerCount": $count($outputs.offers)
      }
