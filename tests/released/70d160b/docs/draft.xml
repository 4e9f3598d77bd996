<tides>
