name: one-event
templateType: jsontemplate

steps:
  - name: validate
    template: |
      $.assertThrow(.type in {{ $.eventTypes }}, `unknown event type: ${.type}`);
      $.assertThrow(.userId || .anonymousId, "userId or anonymousId is required");
      $.assertThrow(.type !== "track" || .event, "a track event needs a name");

  - name: fields
    mappings: true
    template: |
      [
        { "from": "$.type", "to": "$.kind" },
        { "from": "$.event ?? $.name", "to": "$.name" },
        { "from": "$.userId ?? $.anonymousId", "to": "$.user.id" },
        { "from": "$.properties.revenue", "to": "$.value" }
      ]

  - name: hashEmail
    condition: .traits.email
    template: $.context.emailHash = $.SHA256(.traits.email.trim().toLowerCase())

  - name: event
    template: |
      {
        ...$.outputs.fields,
        user: { ...$.outputs.fields.user, emailHash: $.context.emailHash },
        time: $.toSeconds(.timestamp)
      }
