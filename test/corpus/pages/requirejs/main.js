/* global requirejs */
requirejs.config({ paths: { jquery: '/npm/jquery/dist/jquery.min' } });

requirejs(['jquery'], ($) => {
  $(() => requirejs(['prices'], (showPrices) => showPrices($('#prices'))));
});
