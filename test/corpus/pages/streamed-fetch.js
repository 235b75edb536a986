async function summarize(box) {
  const response = await fetch('api/summary', { method: 'POST', body: location.pathname });
  const reader = response.body.pipeThrough(new TextDecoderStream()).getReader();
  let summary = '';
  for (let part = await reader.read(); !part.done; part = await reader.read()) box.textContent = summary += part.value;
}

summarize(document.getElementById('summary'));
