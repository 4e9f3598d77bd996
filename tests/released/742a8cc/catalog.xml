<catalog xmlns="urn:oasis:names:tc:entity:xmlns:xml:catalog"><system systemId="urn:crew" uri="schemas/crew.dtd"/></catalog>
