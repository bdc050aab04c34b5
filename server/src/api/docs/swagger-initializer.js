// The folder above this page is the server's root, which a proxy may have put under a path prefix.
const root = new URL("..", location.href);

window.ui = SwaggerUIBundle({
  dom_id: "#swagger-ui",
  url: new URL("./openapi.json", root).pathname,
  // Otherwise the page would send the contract's address to a validator elsewhere.
  validatorUrl: "none",
  deepLinking: true,
  tryItOutEnabled: true,
  defaultModelsExpandDepth: 0,
  // The contract's server is `/`, which knows of no prefix.
  requestInterceptor(request) {
    if (!request.loadSpec) request.url = request.url.replace(`${root.origin}/`, () => root.href);
    return request;
  },
});
