// What the ends of the relationships in an answer are called.
UNWIND $elements AS element
MATCH (end) WHERE elementId(end) = element
RETURN element, {id: end.id, name: end.name, labels: labels(end)} AS end
