<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-ecgreview">
    <comment>ECG Review project</comment>
    <sub-class-of type="application/x-hdf"/>
    <icon name="ecgreview"/>
    <glob pattern="*.ecgr"/>
  </mime-type>
</mime-info>
