import { layoutOf } from '../../web/layout.ts';
import { PATHS } from '../site.ts';

export const layout = layoutOf({
  name: 'Bulletin board',
  menu: {
    Browse: PATHS.Browse,
    Search: PATHS.Search,
    'Submit a story': PATHS.SubmitStory,
    Register: PATHS.Register,
    Authors: PATHS.AuthorLogin,
  },
  style: `
:root { --header: #4a2333; --accent: #93294f; --paper: #faf6f6 }
article { margin: .8rem 0 }
article h2, article h3, article p, article ul { margin: .3rem 0 }
article h2 { font-size: 1.25rem }
article h3 { font-size: 1rem }
:target { outline: 2px solid var(--accent) }
.toolbar, .toolbar form { display: flex; flex-wrap: wrap; gap: 0 1rem; align-items: end; justify-content: space-between }
.toolbar form { padding: 0; border: 0; background: none }
.toolbar p, .toolbar .button { margin: .6rem 0 }
.replies { padding-left: 1.2rem; border-left: 2px solid #0002 }
`,
});

export const { sendPage } = layout;
