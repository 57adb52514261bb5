// End the transactions of one query that is on a leash.
SHOW TRANSACTIONS YIELD transactionId AS id, metaData
WHERE metaData.hyperpool = $token
TERMINATE TRANSACTIONS id YIELD message
RETURN message
