<order xmlns="urn:shop" id="x">
  <customer><nmae>Ann</nmae><email/><phone/></customer>
  <item unit="l"><price>1</price><name/></item>
</order>
