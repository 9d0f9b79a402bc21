name: tab-visit
description: Summarises a visit to a page, and strips the tracking parameters from its address.
templateType: jsonata

bindings:
  - name: categories
    value:
      code: [github.com, gitlab.com, developer.mozilla.org, developer.chrome.com]
      reference: [wikipedia.org]
      video: [youtube.com, vimeo.com]

steps:
  - name: notWeb
    description: Pages of the browser itself are not summarised.
    condition: $not($contains(url, /^https?:\/\//))
    template: '{ "ignored": true }'
    onComplete: return

  - name: address
    template: |
      (
        $parts := $match(url, /^(https?):\/\/([^\/?#:]+)/).groups;
        {
          "host": $replace($lowercase($parts[1]), /^www\./, ""),
          "base": $substringBefore($substringBefore(url, "#"), "?"),
          "secure": $parts[0] = "https",
          "parameters": [$split($substringAfter($substringBefore(url, "#"), "?"), "&")[$contains($$.url, "?")].{
            "text": $,
            "name": $substringBefore($, "="),
            "value": $substringAfter($, "="),
            "tracks": $contains($, /^(utm_\w+|fbclid|gclid)=/)
          }]
        }
      )

  - name: category
    template: |
      (
        $host := "." & $outputs.address.host;
        $isOn := function($site) { $substring($host, -$length($site) - 1) = "." & $site };
        $keys($sift($categories, function($sites) { $filter($sites, $isOn) }))[0] ?? "other"
      )

  - name: summary
    template: |
      (
        $address := $outputs.address;
        $query := $join($address.parameters[$not(tracks)].text, "&");
        {
          "title": $trim(title),
          "host": $address.host,
          "url": $address.base & ($query ? "?" & $query),
          "secure": $address.secure,
          "category": $outputs.category,
          "campaign": $address.parameters[name = "utm_campaign"].value,
          "seconds": $round(($toMillis(leftAt) - $toMillis(openedAt)) / 1000)
        }
      )
