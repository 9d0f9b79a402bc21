name: deals
description: Looks at the day's deals, as if the user had visited each.
templateType: jsonata

runs: { limit: 1, onLimit: skip }

steps:
  - name: deals
    inputTemplate: '{ "url": "/deals" }'
    functionName: api
    retry: { attempts: 5, delay: 1m }
    timeout: 20s

  - name: watched
    foreach:
      items: $outputs.deals.body
      step:
        child: { path: ./watch.yaml, wait: false }
