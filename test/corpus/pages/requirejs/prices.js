/* global define */
define(['jquery', 'money'], ($, money) => (box) => {
  $.getJSON('api/prices', (tiers) => {
    box.empty().append(tiers.map(({ from, cents }) => $('<p>').text(`From ${from}: ${money(cents)} each`)));
  });
});
