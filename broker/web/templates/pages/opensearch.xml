<?xml version="1.0" encoding="UTF-8"?>
<OpenSearchDescription xmlns="http://a9.com/-/spec/opensearch/1.1/">
  <ShortName>{{ config.name | truncate(16, end="", leeway=0) }}</ShortName>
  <LongName>{{ config.name | truncate(48, end="", leeway=0) }}</LongName>
  <Description>{{ _("Search {libraries}", libraries=config.name[:900]) }}</Description>
  <InputEncoding>UTF-8</InputEncoding>
  <Image>{{ base }}{{ "/logo" if config.web.logo else asset("mark.svg") }}</Image>
  <Url type="text/html" method="get" template="{{ base }}/search?q={searchTerms}"/>
  <Url type="application/opensearchdescription+xml" rel="self" template="{{ base }}/opensearch.xml"/>
</OpenSearchDescription>
