<n xmlns="urn:notes"/>
