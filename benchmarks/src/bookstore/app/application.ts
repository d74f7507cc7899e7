import type { Application, Client } from '@nearside/proxy-node';
import { setUpSite } from '../../web/site.ts';
import type { Carts } from './carts.ts';
import { Catalog } from './catalog.ts';
import { layout } from './layout.ts';
import { adminPages } from './pages/admin.ts';
import { browsingPages } from './pages/browsing.ts';
import { cartPage } from './pages/cart.ts';
import { checkoutPages } from './pages/checkout.ts';
import { orderPages } from './pages/order.ts';

/** The shop. It asks nothing of the database until the first request, so it may be hosted before the data is loaded. */
export function shop(cartsOf: (db: Client) => Carts): Application {
  return async (app, { db }) => {
    const catalog = new Catalog(db);
    const carts = cartsOf(db);
    await setUpSite(app, layout, () => catalog.scale());
    browsingPages(app, db, catalog);
    cartPage(app, carts, catalog);
    checkoutPages(app, db, carts);
    orderPages(app, db);
    adminPages(app, catalog);
  };
}
