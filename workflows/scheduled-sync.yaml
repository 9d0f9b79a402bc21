# To run it every quarter of an hour:
#   runtime.schedules.set({ id: 'sync', workflow: 'scheduled-sync.yaml', input: { page: 1 }, cron: '*/15 * * * *' })
name: scheduled-sync
description: Copies notes from a service, page by page, and backs off when the service is busy.
templateType: jsontemplate

bindings:
  - path: ./demo-services

steps:
  - name: pages
    repeat:
      while: .page
      max: 100
      step:
        name: onePage
        chain: true
        steps:
          - name: fetch
            functionName: fetchPage
            timeout: 1m
            retry:
              attempts: 6
              delay: 1s
              maxDelay: 5m
              when: $.run.error.status in [408, 429] || $.run.error.status >= 500
          - name: save
            foreach:
              items: .notes
              concurrency: 4
              step: { name: note, functionName: saveNote }
          - name: advance
            template: |
              $.context.saved = ($.context.saved ?? 0) + ^.length;
              { page: $.outputs.onePage.fetch.next }

  - name: summary
    template: "{ saved: $.context.saved }"
