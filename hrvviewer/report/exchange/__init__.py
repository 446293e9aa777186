"""The report as files for other systems: DICOM and HL7."""
