const PRICES_IN_CENTS = new Map([
  ['coffee', 350],
  ['tea', 280],
  ['cake', 420],
]);

/** Prices an order such as { "items": [{ "name": "tea", "quantity": 2 }] }. */
export async function handler(event) {
  let items;
  try {
    items = JSON.parse(event.body).items;
  } catch {
    return respond(400, { message: 'The body must be a JSON object.' });
  }
  if (!Array.isArray(items) || !items.every(isOnSale)) {
    return respond(400, { message: 'Each item needs a known name and a whole quantity above 0.' });
  }
  const totalCents = items.reduce((total, item) => total + PRICES_IN_CENTS.get(item.name) * item.quantity, 0);
  return respond(200, { totalCents });
}

function isOnSale(item) {
  return PRICES_IN_CENTS.has(item?.name) && Number.isInteger(item.quantity) && item.quantity > 0;
}

function respond(statusCode, body) {
  return { statusCode, headers: { 'content-type': 'application/json' }, body: JSON.stringify(body) };
}
