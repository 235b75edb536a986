import i18next from 'i18next';
import HttpBackend from 'i18next-http-backend';

i18next
  .use(HttpBackend)
  .init({
    lng: document.documentElement.lang,
    fallbackLng: 'en',
    ns: ['common', 'help'],
    defaultNS: 'common',
    backend: { loadPath: 'locales/{{lng}}/{{ns}}.json' },
  })
  .then((t) => {
    for (const node of document.querySelectorAll('[data-i18n]')) node.textContent = t(node.dataset.i18n);
  });
