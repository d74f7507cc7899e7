import { layoutOf } from '../../web/layout.ts';
import { PATHS } from '../site.ts';

export const layout = layoutOf({
  name: 'Auction',
  menu: { Browse: PATHS.Browse, Sell: PATHS.Sell, 'About me': PATHS.AboutMeAuth, Register: PATHS.Register },
  style: `
:root { --header: #22334f; --accent: #1d559c; --paper: #f5f7fa }
.price { margin: .4rem 0; font: 2rem Georgia, serif }
article { margin: .6rem 0 }
`,
});

export const { sendPage } = layout;
