ALTER TABLE `auditoria` ADD `request_id` text;--> statement-breakpoint
ALTER TABLE `auditoria` ADD `copia_de` text;--> statement-breakpoint
CREATE INDEX `auditoria_usuario` ON `auditoria` (`usuario_id`,`created_at`) WHERE usuario_id is not null;--> statement-breakpoint
CREATE INDEX `auditoria_actor` ON `auditoria` (`actor_id`,`created_at`) WHERE actor_id is not null;--> statement-breakpoint
ALTER TABLE `intentos` ADD `veces` integer;--> statement-breakpoint
CREATE UNIQUE INDEX `intentos_recuento` ON `intentos` (`tipo`,`sujeto`,`red`) WHERE veces is not null;--> statement-breakpoint
ALTER TABLE `sesiones` ADD `ultimo_uso` text;--> statement-breakpoint
CREATE INDEX `sesiones_uso` ON `sesiones` (`ultimo_uso`) WHERE ultimo_uso is not null;--> statement-breakpoint
ALTER TABLE `usuario_empresas` ADD `ultimo_acceso` text;--> statement-breakpoint
ALTER TABLE `usuarios` ADD `email_canonico` text;--> statement-breakpoint
ALTER TABLE `usuarios` ADD `email_pendiente` text;--> statement-breakpoint
ALTER TABLE `usuarios` ADD `email_pendiente_sid` text;--> statement-breakpoint
ALTER TABLE `usuarios` ADD `hashes_vetados` text;--> statement-breakpoint
CREATE INDEX `usuarios_email_canonico` ON `usuarios` (`email_canonico`,`created_at`) WHERE email_canonico is not null;--> statement-breakpoint
CREATE INDEX `correos_usuario` ON `correos` (`usuario_id`);--> statement-breakpoint
CREATE INDEX `invitaciones_email` ON `invitaciones` (`email`,`created_at`);--> statement-breakpoint
UPDATE `usuario_empresas` SET `ultimo_acceso` = (
	SELECT max(`created_at`) FROM `auditoria` INDEXED BY `auditoria_usuario`
	WHERE `usuario_id` = `usuario_empresas`.`usuario_id` AND `empresa_id` = `usuario_empresas`.`empresa_id`
		AND `accion` IN ('login', 'empresa_seleccionada')
);
