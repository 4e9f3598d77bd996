<!DOCTYPE crew SYSTEM "urn:crew">
<crew><hand/><hand rank="boss"><!-- no --></hand></crew>
