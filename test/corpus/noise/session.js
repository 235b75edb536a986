const keepAlive = () => fetch('/noise/session', { method: 'POST' }).catch(() => {});

keepAlive();
setInterval(keepAlive, 10_000);
