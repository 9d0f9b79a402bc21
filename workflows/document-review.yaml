name: document-review
description: An editor approves a document, rejects it, or sends it back to its author, as often as it takes.
templateType: jsonata

bindings:
  - { name: notify, path: ./demo-services }

steps:
  - name: review
    waitFor:
      signal: decision
      prompt: Can this document be published?
      actions: [approve, rework, reject]
      roles: [editor]
      schema:
        properties:
          comment: { type: string }
      timeout: 7d
      reminders:
        - after: 1d
          step:
            name: remind
            inputTemplate: title & " still waits for a review"
            functionName: notify

  - name: route
    switch:
      on: $outputs.review.action
      cases:
        approve: { goto: publish }
        reject:
          template: '{ "published": false, "reason": $outputs.review.comment }'
          onComplete: return

  - name: rework
    waitFor:
      signal: revision
      prompt: The editor has asked for changes. Send the new text.
      roles: [author]
      schema:
        type: object
        required: [text]
        properties:
          text: { type: string, minLength: 1 }

  - name: again
    goto: review

  - name: publish
    template: '{ "published": true, "title": title, "text": $outputs.rework.text ?? text }'
