const { schema, csrf } = document.getElementById("api").dataset;

SwaggerUIBundle({
  dom_id: "#api",
  url: schema,
  validatorUrl: null,
  requestInterceptor: (request) => Object.assign(request, { headers: { ...request.headers, "X-CSRFToken": csrf } }),
});
