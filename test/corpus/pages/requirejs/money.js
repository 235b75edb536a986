/* global define */
define(() => (cents) => `€${(cents / 100).toFixed(2)}`);
