/* global $ */
$(() => $('#rings').DataTable({ ajax: 'api/rings', processing: true }));
