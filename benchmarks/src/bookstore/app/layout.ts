import { layoutOf } from '../../web/layout.ts';
import { PATHS } from '../site.ts';

export const layout = layoutOf({
  name: 'Bookstore',
  menu: { Search: PATHS.SearchRequest, 'Your last order': PATHS.OrderInquiry, Cart: PATHS.ShoppingCart },
  style: `
:root { --header: #23403a; --accent: #17604f; --paper: #faf7f1 }
.figure, tfoot th { text-align: right }
.figure input { width: 5rem }
tfoot th { font-weight: normal }
tfoot tr:last-child * { font-weight: bold }
.shelf { display: flex; flex-wrap: wrap; gap: 1rem 1.5rem }
.cover { display: grid; place-items: center; width: 7.5rem; aspect-ratio: 2/3; border-radius: 2px 8px 8px 2px;
  border-left: 8px solid #0003; color: #fff; background: hsl(var(--hue) 35% 36%); font: 1.1rem Georgia, serif;
  text-decoration: none; box-shadow: 0 2px 6px #0003 }
`,
});

export const { sendPage } = layout;
