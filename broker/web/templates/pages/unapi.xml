<?xml version="1.0" encoding="UTF-8"?>
<formats{% if id %} id="{{ id }}"{% endif %}>
{% for name, each in formats.items() %}
  <format name="{{ name }}" type="{{ each.media_type }}"/>
{% endfor %}
</formats>
