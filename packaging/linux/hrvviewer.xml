<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-hrvreview">
    <comment>Holter review</comment>
    <icon name="hrvviewer"/>
    <glob pattern="*.hrvreview"/>
  </mime-type>
</mime-info>
