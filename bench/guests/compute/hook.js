// A JSON round trip of an order, and a sum over it. The event's tick says how many times.
import { Verdict } from "../bindings/tenterhook.js";

const order = {
  customer: { name: "Ada", country: "GB" },
  items: Array.from({ length: 50 }, (_, i) => ({
    sku: `sku-${i}`,
    price: 100 + 7 * i,
    count: i % 4,
    tags: ["a", "b"],
  })),
};

export function run(event) {
  let total = 0;
  for (let times = Number(event.tick); times > 0; times--) {
    const { items } = JSON.parse(JSON.stringify(order));
    total = items.filter(({ sku }) => !sku.endsWith("3")).reduce((sum, { price, count }) => sum + price * count, 0);
  }
  return Verdict.abort(String(total));
}
