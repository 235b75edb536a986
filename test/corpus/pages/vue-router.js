import { createApp, h } from 'vue';
import { createRouter, createWebHistory, RouterLink, RouterView } from 'vue-router';
import { getJson } from '../helpers.js';

const router = createRouter({
  history: createWebHistory('/vue-router/'),
  routes: [
    { path: '/:id', redirect: ({ params }) => `/${params.id}/zubereitung` },
    { path: '/:id/zubereitung', component: () => import('./vue-router/recipe.js'), props: true },
  ],
});

let user;
router.beforeEach(async () => {
  user ??= await getJson('/vue-router/api/user');
});

createApp(() => [
  h(
    'nav',
    h(RouterLink, { to: '/alle' }, () => 'Alle Rezepte'),
  ),
  h('main', h(RouterView)),
])
  .use(router)
  .mount('#app');
