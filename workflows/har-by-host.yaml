name: har-by-host
description: Summarises a HAR file by host, with the heaviest host first.
templateType: jsonata

steps:
  - name: check
    condition: $not($exists(log.entries))
    template: '$doThrow("This is not a HAR file: it has no log.entries", 400)'

  - name: requests
    description: A HAR file says -1 where a size or a time is not known.
    template: |
      [log.entries[$contains(request.url, /^(http|ws)s?:/)].{
        "host": $match(request.url, /\/\/(?:[^\/@]*@)?([^\/?#]+)/, 1).groups[0],
        "url": request.url,
        "bytes": $max([0, response._transferSize ?? response.bodySize]),
        "ms": $max([0, time]),
        "failed": response.status <= 0 or response.status >= 400
      }]

  - name: hosts
    condition: $outputs.requests
    inputTemplate: $outputs.requests
    template: |
      [${
        host: {
          "host": $distinct(host),
          "requests": $count(url),
          "failed": $count($[failed]),
          "bytes": $sum(bytes),
          "averageMs": $round($average(ms), 1),
          "slowest": $^(>ms)[0].url
        }
      }.*^(>bytes, host)]

  - name: summary
    template: |
      {
        "requests": $count($outputs.requests),
        "bytes": $sum([$outputs.requests.bytes]),
        "hosts": [$outputs.hosts]
      }
